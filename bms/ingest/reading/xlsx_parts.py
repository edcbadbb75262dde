"""The XML parts of an .xlsx workbook, read as a stream and within the limits."""

import posixpath
import re
import zipfile
from collections.abc import Callable, Sequence
from xml.parsers import expat

from bms.errors import BmsError
from bms.ingest.reading import limits

Attributes = dict[str, str]

_CHUNK_BYTES = 1 << 16
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


class Package:
    """The parts of one workbook."""

    def __init__(self, archive: zipfile.ZipFile, file: str) -> None:
        self.archive = archive
        self.file = file
        self._names = {name.replace("\\", "/").casefold(): name for name in archive.namelist()}

    def __contains__(self, part: str) -> bool:
        return part.casefold() in self._names

    def size(self, part: str) -> int:
        """The number of bytes in a part, unpacked."""
        return self.archive.getinfo(self._name(part)).file_size

    def count(self, part: str, marks: Sequence[bytes]) -> int:
        """About how often these bytes occur in a part. This is far quicker than parsing it."""
        count = 0
        with self.archive.open(self._name(part)) as stream:
            while chunk := stream.read(16 * _CHUNK_BYTES):
                count += sum(map(chunk.count, marks))
        return count

    def links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that this one refers to, by the identifier of the link."""
        folder, name = posixpath.split(part)
        links = {}
        for _, link in self.elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship"):
            target = posixpath.normpath(posixpath.join("/", folder, link["Target"])).lstrip("/")
            links[link["Id"]] = (link["Type"].rpartition("/")[2], target)
        return links

    def elements(self, part: str, *tags: str) -> list[tuple[str, Attributes]]:
        """The tag and the attributes of each element with one of these tags, in a part that holds no cells."""
        elements = []

        def start(tag: str, attributes: Attributes) -> None:
            if tag in tags:
                elements.append((tag, {name.rpartition(":")[2]: value for name, value in attributes.items()}))
                if len(elements) > limits.MAX_WORKBOOK_STYLES:
                    raise limits.beyond(self.file, "it holds more than", limits.MAX_WORKBOOK_STYLES, "styles or sheets")

        self.parse(part, start, lambda _tag, _text: None)
        return elements

    def parse(self, part: str, start: Callable[[str, Attributes], None], end: Callable[[str, str], None]) -> None:
        """Call `start` with each element's tag and attributes, and `end` with its tag and its text."""
        depth = 0
        text = ""

        def on_start(tag: str, attributes: Attributes) -> None:
            nonlocal depth, text
            depth += 1
            text = ""
            if depth > limits.MAX_XML_DEPTH:
                raise limits.beyond(self.file, "its XML is nested deeper than", limits.MAX_XML_DEPTH, "levels")
            start(tag.rpartition(":")[2], attributes)

        def on_text(piece: str) -> None:
            nonlocal text
            text += piece

        def on_end(tag: str) -> None:
            nonlocal depth, text
            depth -= 1
            end(tag.rpartition(":")[2], text)
            text = ""

        def refuse_entity(*_declaration: object) -> None:
            raise BmsError("it declares XML entities, and the limit is none", "Save it again.", file=self.file)

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = on_start
        parser.CharacterDataHandler = on_text
        parser.EndElementHandler = on_end
        parser.EntityDeclHandler = refuse_entity
        with self.archive.open(self._name(part)) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                parser.Parse(chunk, False)
                # The parser holds a tag back until it has seen the end of it.
                if max(len(text), stream.tell() - parser.CurrentByteIndex) > limits.MAX_LINE_BYTES:
                    raise limits.text_too_long(self.file)
        parser.Parse(b"", True)

    def _name(self, part: str) -> str:
        return self._names.get(part.casefold(), part)


class RichText:
    """Gathers the text of one cell, which comes in runs. Its guide to pronunciation is no part of it."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._text = ""
        self._before_guide = ""

    def start(self, tag: str) -> None:
        """Take the start of an element."""
        if tag == "rPh":
            self._before_guide = self._text

    def end(self, tag: str, text: str) -> None:
        """Take the end of an element."""
        if tag == "t":
            self._text += text
            if len(self._text) > limits.MAX_LINE_BYTES:
                raise limits.text_too_long(self._file)
        elif tag == "rPh":
            self._text = self._before_guide

    def take(self) -> str:
        """The text so far, after which another begins."""
        text = self._text
        self._text = ""
        return unescaped(text)


def unescaped(text: str) -> str:
    """A text with the characters that a workbook writes like `_x000D_`."""
    if "_x" not in text:
        return text
    text = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text).replace("\0", " ")
    # A character may have been written in two halves.
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
