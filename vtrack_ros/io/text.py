"""Users' files as text, in whichever encoding they were saved, and writing text whole."""

import codecs
import secrets
from pathlib import Path

from vtrack_ros.core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(file: Path, max_bytes: int) -> str:
    """The text of `file`, with every line ending in a line feed."""
    try:
        if file.is_dir():
            raise InputError(f"{file}: is a folder; name a file")
        with file.open("rb") as stream:
            too_large = file.stat().st_size > max_bytes
            data = b"" if too_large else stream.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from None
    if too_large or len(data) > max_bytes:
        raise InputError(f"{file}: is larger than the limit of {max_bytes // 10**6} MB")
    return decode_text(data, file)


def decode_text(data: bytes, file: Path) -> str:
    """`read_text` for bytes that came out of `file`."""
    text = _decode(data)
    if text is None or "\0" in text:
        raise InputError(f"{file}: is a binary file, not text")
    if not text.strip():
        raise InputError(f"{file}: is empty")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def write_text(file: Path, text: str) -> None:
    """Replace `file` in one step, so that whatever ends this program leaves the old or the new."""
    draft = file.with_name(f".{secrets.token_hex(8)}.part")
    try:
        draft.write_text(text, encoding="utf-8", errors="replace")
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


def _decode(data: bytes) -> str | None:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:4096]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding or 0 in head:
            return None
    from charset_normalizer import from_bytes

    # Numbers and keys are ASCII in every legacy code page, so a wrong guess alters only labels.
    guess = from_bytes(data[:200_000], cp_exclusion=["utf_16", "utf_16_be", "utf_16_le"]).best()
    return data.decode(guess.encoding if guess else "cp1252", errors="replace")
