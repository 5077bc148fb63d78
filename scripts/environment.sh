# Sourced by scripts/vtrack and scripts/test, with $root set. Defines `prepare EXTRA...`.

# The ROS wheels set up their library path only when this is unset, and a parent process from
# another environment leaves it set.
unset _ROS_WHEELS_BOOTSTRAP_COMPLETE

prepare() {
    if ! "${PYTHON:-python3}" -c 'import sys; sys.exit(sys.version_info < (3, 10))'; then
        echo "vtrack: needs Python 3.10 or later, as python3 or named by \$PYTHON." >&2
        exit 1
    fi
    "${PYTHON:-python3}" "$root/scripts/prepare_venv.py" "$@"
}
