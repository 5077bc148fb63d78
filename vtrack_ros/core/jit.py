"""Numba compilation with a disk cache that notices changes in the kernels' callees."""

import contextlib
import hashlib
import os
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast, overload

import numba
import numpy as np
from numba.core.dispatcher import Dispatcher
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

FORMULA_OPTIONS: Any = {
    "forceinline": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,  # formulas allocate nothing, so they need not count references
    "error_model": "numpy",
    "fastmath": {"contract", "nsz"},
}
_FORMULAS: set[Callable[..., Any]] = set()


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(**options: Any) -> Callable[[F], F]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """`numba.njit`, cached on disk, with division by zero giving infinity instead of raising."""

    def compile_lazily(target: F) -> F:
        with own_cache(target) as cached:
            chosen = {"error_model": "numpy", **options}
            chosen["cache"] = cached and options.get("cache", True)
            compiled = numba.njit(**chosen)(target)
        _save_in_turns(compiled)
        return cast(F, compiled)

    return compile_lazily if function is None else compile_lazily(function)


@contextlib.contextmanager
def own_cache(target: Callable[..., Any]) -> Iterator[bool]:
    """Sets the folder in which `target` will be cached, while Numba decorates it.

    Yields whether there is one that can be written.

    Numba's cache watches only the kernel's own file, so after an upgrade a kernel could keep
    running an old copy of a function from another file. Here the cache's folder depends on the
    source of every module from which kernels were imported.
    """
    callees = sorted(_kernel_modules(target.__globals__, set()) - {target.__module__})
    digest = hashlib.sha256(b"".join(_source(name) for name in callees)).hexdigest()[:12]
    config: Any = numba.config
    users_choice = config.CACHE_DIR
    root = Path(users_choice).absolute() if users_choice else _cache_home() / "vtrack" / "kernels"
    beside = Path(target.__code__.co_filename).parent / "__pycache__"
    folder = next(filter(_can_write, (root / digest, beside / digest)), None)
    if folder is None:
        _warn_uncached(root)
    config.CACHE_DIR = str(folder or users_choice)
    try:
        yield folder is not None
    finally:
        config.CACHE_DIR = users_choice


def load_numba() -> None:
    """Load what Numba otherwise loads with its first kernel. That starts no thread."""
    from numba.core.registry import cpu_target

    cpu_target.target_context.refresh()


def formula(function: F) -> F:
    """A function that kernels inline, and that stays plain Python for arrays and tensors."""
    register_jitable(**FORMULA_OPTIONS)(function)
    _FORMULAS.add(function)
    return function


def _save_in_turns(compiled: Any) -> None:
    """Two nodes that save different signatures at once could swap their code in Numba's index."""
    store = getattr(compiled, "_cache", None)
    if store is None or sys.platform == "win32":
        return
    save = store.save_overload

    def locked(*arguments: Any) -> None:
        import fcntl

        with contextlib.ExitStack() as held:
            with contextlib.suppress(OSError, TypeError):  # no folder, or no locks: save anyway
                folder = os.open(store.cache_path, os.O_RDONLY)
                held.callback(os.close, folder)
                fcntl.flock(folder, fcntl.LOCK_EX)
            try:
                save(*arguments)
            except OSError:  # a full disk
                _warn_uncached(Path(store.cache_path).parents[1])

    store.save_overload = locked


def _kernel_modules(names: Mapping[str, Any], found: set[str]) -> set[str]:
    for value in list(names.values()):
        if isinstance(value, Dispatcher):
            value = value.py_func
        elif not (isinstance(value, FunctionType) and value in _FORMULAS):
            continue
        if value.__module__ not in found:
            found.add(value.__module__)
            _kernel_modules(value.__globals__, found)
        if value.__closure__:  # a formula that was composed of others
            cells = (cell.cell_contents for cell in value.__closure__)
            _kernel_modules(dict(zip(value.__code__.co_freevars, cells, strict=True)), found)
    return found


@cache
def _source(module: str) -> bytes:
    return Path(str(sys.modules[module].__file__)).read_bytes()


@cache
def _can_write(folder: Path) -> bool:
    if not folder.is_absolute():  # "~" stays as it is for a user without a home.
        return False
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@cache
def _warn_uncached(root: Path) -> None:
    warnings.warn(
        f"{root} cannot be written, so the kernels are compiled without a cache, and every start "
        "is slow. Set NUMBA_CACHE_DIR to a folder that can be written",
        stacklevel=2,
    )


def _cache_home() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))


def record(**fields: float) -> Any:
    """Named float64 fields that a kernel reads as attributes, and Python by `["name"]`."""
    return np.array([tuple(fields.values())], dtype=_record_type(tuple(fields)))[0]


@cache
def _record_type(names: tuple[str, ...]) -> np.dtype[Any]:
    return np.dtype([(name, "f8") for name in names])
