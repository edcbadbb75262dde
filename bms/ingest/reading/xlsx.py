"""The sheets of an .xlsx workbook.

openpyxl gives merged cells and hidden rows only by holding every cell and style in memory, and gives a formula or its
value but not both. So the parts are read here, as a stream.
"""

import io
import zipfile
from collections.abc import Iterator

from bms.ingest.reading import limits
from bms.ingest.reading.grids import Merge
from bms.ingest.reading.number_formats import PLAIN, NumberFormat, number_format
from bms.ingest.reading.worksheets import Place, Workbook, Worksheet
from bms.ingest.reading.xlsx_parts import Attributes, Package, RichText, unescaped

_TRUE = ("1", "true")
_LAST_ROW = 1_048_576
# A longer whole number is a code, and would lose digits as a float.
_EXACT_DIGITS = 15
# No cell with a value is written in fewer bytes.
_SHORTEST_CELL_BYTES = len("<c><v/></c>")


def xlsx_sheets(data: bytes, file: str) -> Iterator[Worksheet]:
    """Each sheet of the workbook. A hidden one is left empty."""
    package = Package(zipfile.ZipFile(io.BytesIO(data)), file)
    main_part = dict(package.links("").values())["officeDocument"]
    links = package.links(main_part)
    part_of_kind = {kind: part for kind, part in links.values() if part in package}
    elements = package.elements(main_part, "sheet", "workbookPr", "calcPr")
    properties = {name: value for tag, attributes in elements if tag != "sheet" for name, value in attributes.items()}
    book = Workbook(file)
    if properties.get("date1904") in _TRUE:
        book.count_from_1904()

    sheets = [
        (Worksheet(book, unescaped(entry["name"]), entry.get("state", "visible") != "visible"), links[entry["id"]][1])
        for tag, entry in elements
        if tag == "sheet" and links.get(entry.get("id", ""), ("", ""))[0] == "worksheet"
    ]
    _check_size(package, [part for sheet, part in sheets if not sheet.is_hidden])
    texts = _shared_texts(package, part_of_kind["sharedStrings"]) if "sharedStrings" in part_of_kind else []
    formats = _formats(package, part_of_kind["styles"]) if "styles" in part_of_kind else {}
    for sheet, part in sheets:
        if not sheet.is_hidden:
            reader = _SheetReader(sheet, texts, formats)
            package.parse(part, reader.start, reader.end)
            if properties.get("fullCalcOnLoad") in _TRUE:
                reader.forget_stand_in_zeros()
        yield sheet


def _check_size(package: Package, parts: list[str]) -> None:
    """Refuse too many cells before any is held."""
    if len(parts) > limits.MAX_TABLES:
        raise limits.beyond(package.file, "it holds more than", limits.MAX_TABLES, "tables")
    size = sum(map(package.size, parts))
    if size > limits.MAX_BYTES:
        raise limits.too_large(package.file)
    if size > _SHORTEST_CELL_BYTES * limits.MAX_CELLS:
        values = sum(package.count(part, (b"v></", b"is></")) for part in parts)
        if values > limits.MAX_CELLS:
            raise limits.too_many_cells(package.file)


def _shared_texts(package: Package, part: str) -> list[str]:
    if package.size(part) > limits.MAX_WORKBOOK_TEXT_BYTES:
        raise limits.beyond(package.file, "its texts are larger than", limits.MAX_WORKBOOK_TEXT_BYTES // 10**6, "MB")
    if package.count(part, (b"<si", b":si")) > limits.MAX_WORKBOOK_TEXTS:
        raise limits.beyond(package.file, "it holds more than", limits.MAX_WORKBOOK_TEXTS, "different texts")
    texts = []
    rich_text = RichText(package.file)

    def end(tag: str, text: str) -> None:
        if tag == "si":
            texts.append(rich_text.take())
        else:
            rich_text.end(tag, text)

    package.parse(part, lambda tag, _attributes: rich_text.start(tag), end)
    return texts


def _formats(package: Package, part: str) -> dict[str, NumberFormat]:
    """The number format of each style, by the number with which cells name it."""
    codes = {}
    numbers = []
    section = ""
    for tag, attributes in package.elements(part, "numFmts", "cellStyleXfs", "cellXfs", "dxfs", "numFmt", "xf"):
        if tag not in ("numFmt", "xf"):
            section = tag
        elif section == "numFmts":
            codes[int(attributes["numFmtId"])] = attributes.get("formatCode")
        elif section == "cellXfs":
            numbers.append(int(attributes.get("numFmtId", 0)))
    by_number = {number: number_format(number, codes.get(number)) for number in set(numbers)}
    return {str(style): by_number[number] for style, number in enumerate(numbers)}


class _SheetReader:
    """Fills a sheet from the elements of its part."""

    def __init__(self, sheet: Worksheet, texts: list[str], formats: dict[str, NumberFormat]) -> None:
        from openpyxl.utils.cell import column_index_from_string, range_boundaries

        self._column_number = column_index_from_string
        self._boundaries = range_boundaries
        self._sheet = sheet
        self._texts = texts
        self._formats = formats
        self._rich_text = RichText(sheet.book.file)
        self._row = 0
        self._position = -1
        self._cell: Attributes = {}
        self._value: str | None = None
        self._is_formula = False
        self._zero_formulas: list[Place] = []
        self._has_other_results = False

    def start(self, tag: str, attributes: Attributes) -> None:
        """Take the start of an element."""
        if tag == "c":
            letters = attributes.get("r", "").rstrip("0123456789")
            self._position = self._column_number(letters) - 1 if letters else self._position + 1
            self._cell = attributes
            self._value = None
            self._is_formula = False
        elif tag == "row":
            self._start_row(attributes)
        elif tag == "f":
            self._is_formula = True
        elif tag == "mergeCell":
            left, top, right, bottom = self._boundaries(attributes["ref"])
            self._sheet.put_merge(
                Merge(top or 1, bottom or _LAST_ROW, (left or 1) - 1, (right or limits.MAX_COLUMNS) - 1)
            )
        else:
            self._rich_text.start(tag)

    def _start_row(self, attributes: Attributes) -> None:
        self._row = int(float(attributes["r"])) if "r" in attributes else self._row + 1
        self._position = -1
        if not 1 <= self._row <= _LAST_ROW:
            raise ValueError(f"a sheet cannot have a row {self._row}")
        if attributes.get("hidden") in _TRUE:
            self._sheet.hidden_rows.add(self._row)

    def end(self, tag: str, text: str) -> None:
        """Take the end of an element."""
        if tag == "v":
            self._value = text
        elif tag == "is":
            self._value = self._rich_text.take()
        elif tag == "c":
            self._end_cell()
        else:
            self._rich_text.end(tag, text)

    def _end_cell(self) -> None:
        kind = self._cell.get("t", "n")
        value = self._value
        if self._is_formula:
            self._note_formula(kind)
        if not value:
            return
        if kind == "n" and not (value.isdecimal() and len(value) > _EXACT_DIGITS):
            shown_as = self._formats.get(self._cell.get("s", "0"), PLAIN)
            self._sheet.put_number(self._row, self._position, float(value), shown_as)
            return
        if kind == "s":
            value = self._texts[int(value)]
        elif kind == "str":
            value = unescaped(value)
        elif kind == "b":
            value = str(value in _TRUE)
        elif kind == "d":
            value = value.partition("T")[0]
        self._sheet.put_text(self._row, self._position, value)

    def _note_formula(self, kind: str) -> None:
        place = (self._row, self._position)
        # A formula may have an empty text as its value.
        if self._value is None or (not self._value and kind != "str"):
            self._sheet.book.count_cells(1)
            self._sheet.uncalculated.append(place)
        elif self._value == "0" and kind == "n":
            self._zero_formulas.append(place)
        else:
            self._has_other_results = True

    def forget_stand_in_zeros(self) -> None:
        """Take the formulas as having no value if all give 0, which is what some programs store for any formula."""
        if self._has_other_results:
            return
        for row, position in self._zero_formulas:
            self._sheet.cells[row][position] = ""
        self._sheet.uncalculated += self._zero_formulas
