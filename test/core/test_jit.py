import os
import subprocess
import sys

KERNEL = "from vtrack_ros.core.jit import kernel\n{}\n@kernel\ndef {}():\n    return {}\n"


def test_cached_kernel_notices_a_change_in_another_file(tmp_path):
    (tmp_path / "outer.py").write_text(KERNEL.format("from inner import inner", "outer", "inner()"))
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
