"""How NumPy's linear algebra shares the cores."""

import os


def let_idle_threads_sleep() -> None:
    """Call this before NumPy is imported. Its threads would spin, and hold up the other nodes."""
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
