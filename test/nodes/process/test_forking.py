"""A child that is a copy of its parent behaves as one that was started by its command."""

import subprocess
import sys

PARENT = """
import os, signal, sys, threading, time
import psutil
from vtrack_ros.nodes.process.children import Children

def talk():
    print(os.environ.get("GIVEN"), os.environ.get("OURS"), os.getsid(0) == os.getpid(), sys.argv[1])
    print(*psutil.Process().cmdline(), psutil.Process().environ().get('GIVEN'))
    raise RuntimeError("it broke")

signal.signal(signal.SIGTERM, lambda *_: None)
os.environ["OURS"] = "kept from the child"
with Children({"GIVEN": "given"}) as children:
    children.start("talker", ["some_node", "--flag"], talk)
    children.start("sleeper", ["sleeper"], lambda: time.sleep(60))
    children.stop(["sleeper"], 30.0)  # at once, when it may still have our handler
    threading.Thread(target=time.sleep, args=(60,), daemon=True).start()
    children.start("fresh", [sys.executable, "-c", "exit(3)"], lambda: 4)
    while len(children.ended()) < 3:
        children.listen(0.05)
    print(*map(children.cause_of_death, ("talker", "sleeper", "fresh")), sep="\\n")
"""


def test_a_copy_has_its_own_name_environment_signals_and_output():
    done = subprocess.run([sys.executable, "-c", PARENT], capture_output=True, text=True)
    assert "talker: given None True --flag" in done.stderr
    assert "talker: some_node --flag given" in done.stderr
    talker, sleeper, fresh = done.stdout.splitlines()
    assert talker.endswith("status 1: RuntimeError: it broke")
    assert "signal 15" in sleeper
    assert "status 3" in fresh, "a process with threads must not be copied"
