"""Builds the missing message packages ahead of need, as for a container image."""

import sys

from vtrack_ros.nodes.installation import InstallationError, ensure_ros

try:
    ensure_ros()
except InstallationError as error:
    sys.exit(str(error))
