"""The NBI's fixed-width record (Coding Guide, appendix E), cut into the columns of the delimited file."""

import re
from collections.abc import Iterator

from bms.ingest.formats.nbi import COLUMNS
from bms.ingest.reading.sheets import Row, Sheet, split_lines

# First and last position, counted from 1.
POSITIONS = {
    "state": (1, 3),
    "bridge_id": (4, 18),
    "record_type": (19, 19),
    "county": (30, 32),
    "crosses": (38, 61),
    "carries": (63, 80),
    "latitude": (130, 137),
    "longitude": (138, 146),
    "detour_km": (147, 149),
    "owner": (153, 154),
    "built_year": (157, 160),
    "adt": (165, 170),
    "design_load": (175, 175),
    "approach_width_m": (176, 179),
    "posting": (199, 199),
    "beneath": (201, 201),
    "material": (202, 202),
    "structure_type": (203, 204),
    "length_m": (223, 228),
    "deck_width_m": (239, 242),
    "deck": (259, 259),
    "superstructure": (260, 260),
    "substructure": (261, 261),
    "culvert": (263, 263),
    "inspected": (287, 290),
    "inspection_interval_mo": (291, 292),
    "on_nhs": (360, 360),
    "rebuilt_year": (362, 365),
}
_IN_TENTHS = ("approach_width_m", "length_m", "deck_width_m")
_RECORD = re.compile(r"\d\d[\d ].{15}[12A-Z].{137}[\d ]{4}")
# An editor may have trimmed trailing blanks, but a whole record reaches item 91.
_SHORTEST = 292


def recognises(text: str) -> bool:
    lines = [line for line in split_lines(text[:20_000]) if line.strip()][:20]
    return sum(bool(_RECORD.match(line)) and line.count(",") < 20 for line in lines) > len(lines) / 2


def read_fixed(text: str, file: str, warnings: list[str]) -> Sheet:
    lines, names = split_lines(text), list(POSITIONS)
    spans = [slice(first - 1, last) for first, last in POSITIONS.values()]
    in_tenths = [names.index(name) for name in _IN_TENTHS]

    def rows() -> Iterator[Row]:
        for number, line in enumerate(lines, 1):
            cells = [line[span] for span in spans if len(line) >= _SHORTEST or span.start < len(line)]
            if len(cells) == len(spans):
                for at in in_tenths:
                    cells[at] = f"{cells[at][:-1]}.{cells[at][-1]}" if cells[at].strip() else ""
            yield number, cells

    return Sheet(file, "", None, 0, [COLUMNS[name] for name in names], rows, warnings)
