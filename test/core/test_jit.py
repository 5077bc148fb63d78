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
