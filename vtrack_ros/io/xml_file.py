"""XML as a stream of elements: no document type, and so no entity, and bounded nesting."""

from typing import IO, Any
from xml.parsers import expat

from vtrack_ros.core.errors import InputError

MAX_DEPTH = 32


class XmlReader:
    """A parser whose subclasses collect what they need in `start` and `end`.

    `open` holds the names of the elements around the present one, without their namespaces.
    """

    def __init__(self, source: str) -> None:
        self.source = source
        self.open: list[str] = []
        self._text: list[str] = []
        self._parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append

    def read(self, content: str | IO[bytes]) -> None:
        """Pass over the whole document."""
        try:
            if isinstance(content, str):
                self._parser.Parse(content.lstrip("\ufeff \t\n"), True)
            else:
                self._parser.ParseFile(content)
        except (expat.ExpatError, LookupError) as error:  # the second for an unknown encoding
            raise InputError(f"{self.source}: is not valid XML, or is cut off: {error}") from None

    def start(self, name: str, attributes: dict[str, str]) -> None:
        """An element begins."""

    def end(self, name: str, text: str) -> None:
        """An element ends. `text` is all that stood after its last child."""

    @property
    def line(self) -> int:
        """The line that is being read."""
        return self._parser.CurrentLineNumber

    def error(self, cause: str) -> InputError:
        """An error at that line."""
        return InputError(f"{self.source}, line {self.line}: {cause}")

    def _refuse_doctype(self, *_: Any) -> None:
        raise self.error("has a DOCTYPE, which no path format needs; entities are never loaded")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if len(self.open) >= MAX_DEPTH:
            raise self.error(f"nesting is deeper than the limit of {MAX_DEPTH}")
        name = name.rpartition(":")[2]
        self._text.clear()
        self.start(name, attributes)
        self.open.append(name)

    def _end(self, _: str) -> None:
        self.end(self.open.pop(), "".join(self._text))
        self._text.clear()
