"""Output folders: which of their files vtrack wrote, and making way for new ones.

A file's name proves nothing, so each command recognises its own files by what they hold. Nothing
else is ever removed or overwritten: a command that would have to do so is refused.
"""

import json
import os
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from vtrack_ros.core.errors import InputError
from vtrack_ros.io.bags.opening import is_bag

Proof = Callable[[Path], bool]
"""Says whether a file holds what vtrack writes. It may raise for one that does not."""


def begins_with(*heads: str) -> Proof:
    """The proof of a text that has one of these beginnings."""

    def proof(file: Path) -> bool:
        with file.open(encoding="utf-8", errors="replace") as stream:
            return stream.read(max(map(len, heads))).startswith(heads)

    return proof


def has_keys(*keys: str) -> Proof:
    """The proof of a JSON object with at least these keys."""
    return lambda file: json.loads(file.read_bytes()).keys() >= set(keys)


def proven(file: Path, proof: Proof) -> bool:
    """Whether `file` is a plain file that passes `proof`. vtrack writes no symbolic links."""
    try:
        return not file.is_symlink() and file.is_file() and proof(file)
    except Exception:  # someone else's file can fail a reader in any way
        return False


def own_files(folder: Path, proofs: Mapping[str, Proof], *marks: str) -> list[Path]:
    """The files of `folder` that pass their proofs, if one of those named in `marks` is among them.

    A mark shows that the command wrote into this very folder. Without one, a file may be a copy
    that someone keeps here, or another command's.
    """
    if folder.is_symlink():
        return []
    names = [name for name, proof in proofs.items() if proven(folder / name, proof)]
    return [folder / name for name in names] if set(marks) & set(names) else []


def prepare_folder(
    out: Path,
    writes: Iterable[str],
    ours: Callable[[Path], Collection[Path]],
    *,
    force: bool,
    inputs: Iterable[Path] = (),
    keep: Collection[str] = (),
) -> Path:
    """Make `out` ready for the files and folders named in `writes`. Returns its real path.

    A folder that holds anything needs `force`. Then the files that `ours` finds there, from an
    earlier use of the same command, are removed, but for those named in `keep`. Nothing is touched
    if one of them is among `inputs`, or if anything else is in the way.
    """
    folder = Path(os.path.realpath(out))
    with _writing():
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{out}: is a file; --out needs a folder")
        if folder.is_dir() and any(folder.iterdir()):
            if not force:
                raise InputError(f"{out}: is not empty; choose another --out, or give --force")
            _make_way(folder, writes, set(ours(folder)), inputs, keep)
        folder.mkdir(parents=True, exist_ok=True)
    return folder


def new_folder(label: str) -> Path:
    """A new, empty folder under runs/, named after the time and `label`."""
    safe = "".join(letter if letter.isalnum() else "_" for letter in label)[:80]
    stem = f"{time.strftime('%Y%m%d-%H%M%S')}_{safe}"
    folder, attempt = Path("runs", stem), 1
    with _writing():
        folder.parent.mkdir(exist_ok=True)
        while True:
            with suppress(FileExistsError):
                folder.mkdir()
                return folder
            attempt += 1
            folder = folder.with_name(f"{stem}_{attempt}")


def check_not_input(file: Path, inputs: Iterable[Path]) -> None:
    """Refuse to replace a file that the command reads: by any name, or as part of a bag."""
    for source in filter(os.path.exists, inputs):
        if source.samefile(file) or (source.samefile(file.parent) and is_bag(source)):
            raise InputError(f"{file}: is an input, and so is never replaced; choose another --out")


def _make_way(
    folder: Path,
    writes: Iterable[str],
    old: set[Path],
    inputs: Iterable[Path],
    keep: Collection[str],
) -> None:
    sources = set(inputs)
    for file in sorted(old):
        check_not_input(file, sources)
    for obstacle in (found for name in writes for found in _obstacles(folder, Path(name), old)):
        raise InputError(
            f"{obstacle}: is in the way, and --force replaces only what this command wrote there, "
            "unchanged; move it, or choose another --out"
        )
    for file in old - {folder / name for name in keep}:
        file.unlink()
        for parent in file.relative_to(folder).parents[:-1]:
            with suppress(OSError):  # it stays while it holds anything
                (folder / parent).rmdir()


def _obstacles(folder: Path, name: Path, old: set[Path]) -> Iterator[Path]:
    """What writing `name` would destroy or pass through, that is not among `old`."""
    above = (folder / parent for parent in reversed(name.parents[:-1]))
    yield from (it for it in above if it.is_symlink() or (it.exists() and not it.is_dir()))
    target = folder / name
    inside = sorted(target.iterdir()) if target.is_dir() and not target.is_symlink() else []
    yield from (it for it in inside or [target] if os.path.lexists(it) and it not in old)


@contextmanager
def _writing() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be written: {error.strerror}") from None
