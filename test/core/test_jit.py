import os
import subprocess
import sys

import pytest

KERNEL = "from vtrack_ros.core.jit import kernel\n{}\n@kernel\ndef {}():\n    return {}\n"
COMPOSED = """import inner as module
from vtrack_ros.core.jit import formula
inner = (lambda part: formula(lambda: part()))(module.inner)"""


@pytest.mark.parametrize("callee", ["from inner import inner", COMPOSED], ids=["named", "closure"])
def test_cached_kernel_notices_a_change_in_another_file(tmp_path, callee):
    (tmp_path / "outer.py").write_text(KERNEL.format(callee, "outer", "inner()"))
    for value in ("1", "22"):
        (tmp_path / "inner.py").write_text(KERNEL.format("", "inner", value))
        printed = subprocess.check_output(
            [sys.executable, "-c", "import outer; print(outer.outer())"],
            cwd=tmp_path,
            env={**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")},
            text=True,
        )
        assert printed.strip() == value
    assert list((tmp_path / "cache").rglob("outer*.nbi"))


@pytest.mark.parametrize("read_only", [True, False], ids=["read-only install", "own install"])
def test_without_a_home_kernels_are_cached_in_the_install_or_not_at_all(tmp_path, read_only):
    (tmp_path / "both.py").write_text(KERNEL.format("", "a", 1) + KERNEL.format("", "b", 2))
    if read_only:  # A file in a folder's place stops root too.
        (tmp_path / "__pycache__").touch()
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_C", "XDG_"))}
    result = subprocess.run(
        [sys.executable, "-c", "import both; print(both.a() + both.b())"],
        cwd=tmp_path,
        env={**environment, "HOME": os.devnull},
        capture_output=True,
        text=True,
    )
    assert result.stdout.strip() == "3", result.stderr
    assert result.stderr.count("compiled without a cache") == read_only
    assert bool(list(tmp_path.rglob("both*.nbi"))) != read_only
