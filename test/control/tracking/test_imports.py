import subprocess
import sys


def test_a_tracker_without_a_path_has_imported_all_that_fitting_one_needs():
    """The controller node fits paths while it drives, where an import would stall its steps."""
    program = """
import sys
from vtrack_ros import Tracker, load_vehicle
from vtrack_ros.reference.path import Path
assert "scipy.interpolate" not in sys.modules
Tracker("pid", load_vehicle("sedan"), None)
before = set(sys.modules)
for closed in (False, True):
    Path([(0, 0), (9, 0), (9, 9), (0, 9)], closed).legs
assert set(sys.modules) == before, set(sys.modules) - before
"""
    subprocess.run([sys.executable, "-c", program], check=True)
