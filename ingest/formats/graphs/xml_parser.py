"""XML as it streams by, within limits and with no entities."""

from __future__ import annotations

import re
from typing import NoReturn

from ...errors import InputError
from ...stream import Stream

DEPTH_LIMIT = 100
TAG_LIMIT = 1 << 20  # bytes in one tag or comment
_BLOCK = 1 << 16


def root_of(head: bytes) -> bytes | None:
    """The first element's name, without its prefix."""
    found = re.match(rb"(?s)(?:\s++|<!--.*?-->|<[?!][^>]*+>)*+<(?:\w+:)?(\w+)[\s>]", head)
    return found and found[1]


class XmlParser:
    """A format says what to do at each `start`, `text` and `end`."""

    def __init__(self, stream: Stream) -> None:
        from xml.parsers import expat

        self._stream, self._depth = stream, 0
        # Text that the stream has transcoded is no longer in the encoding that it declares.
        self._expat = parser = expat.ParserCreate(
            None if stream.encoding == "utf-8" else "utf-8", intern=None
        )
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self.text
        parser.EntityDeclHandler = parser.SkippedEntityHandler = parser.AttlistDeclHandler = self._entity

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        raise NotImplementedError

    def end(self) -> None:
        raise NotImplementedError

    def text(self, text: str) -> None:
        pass

    @property
    def line(self) -> int:
        return self._expat.CurrentLineNumber

    def parse(self) -> None:
        from xml.parsers import expat

        fed, block = 0, b" "
        while block:
            block = self._stream.read(_BLOCK)
            try:
                self._expat.Parse(block if fed else block.lstrip(), not block)
            except expat.ExpatError as error:
                cause = f"is damaged ({expat.ErrorString(error.code)})" if block else "is cut short"
                self.refuse(f"the XML {cause}; export or copy it again")
            except (LookupError, ValueError):
                self.refuse("the XML declares an unusual encoding; name it with `encoding=`")
            fed += len(block)
            if fed - self._expat.CurrentByteIndex > TAG_LIMIT + _BLOCK:
                self.refuse(f"a tag or comment is longer than the limit of {TAG_LIMIT:,} bytes")

    def refuse(self, cause: str) -> NoReturn:
        raise InputError(f"{self._stream.label}, line {self.line}: {cause}") from None

    def _entity(self, *_: object) -> NoReturn:
        self.refuse("XML entities and other declarations are not read; export the graph without them")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if self._depth == DEPTH_LIMIT:
            self.refuse(f"the XML is nested deeper than the limit of {DEPTH_LIMIT}")
        self._depth += 1
        self.start(name.rpartition(":")[2], attributes)

    def _end(self, name: str) -> None:
        self._depth -= 1
        self.end()
