"""Files as the sheets of text that the formats' readers get."""

from bms.ingest.formats.sources import sheets_of
from bms.ingest.reading.archives import contents
from bms.ingest.reading.sheets import key

# Some of these are words that rows of data hold too.
_HEADERS = """bridge_id, structure number, name, built_year, year built, length, length (ft), length (m), length_m,
width, width (m), longest span, date, inspection date, grade, rating, member, action, cost, deck, deck rating, super,
super rating, joint, repair, replace, culvert, state, owner, lat, lon, latitude, longitude,
교량번호, 교량명, 준공년도, 공사비, 연장, 폭"""
KNOWN = frozenset(map(key, _HEADERS.split(",")))


def sheets(path, encoding=None):
    """The sheets of a file."""
    return [sheet for content in contents(path) for sheet in sheets_of(content, KNOWN, encoding)]


def only_sheet(path, encoding=None):
    """The one sheet of a file."""
    (sheet,) = sheets(path, encoding)
    return sheet


def filled_rows(sheet):
    """The cells of each row that is not blank, up to the header's last name, by the row's number."""
    width = max(position for position, name in enumerate(sheet.header) if name) + 1
    return {number: cells[:width] for number, cells in sheet.rows() if any(cells)}


def records(sheet):
    """Each row that is not blank, by the names of the header."""
    return [dict(zip(sheet.header, cells, strict=False)) for cells in filled_rows(sheet).values()]


def warnings(sheet):
    """The English of a sheet's warnings, as one text."""
    return "\n".join(map(str, sheet.warnings))
