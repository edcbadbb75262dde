"""FHWA's element condition data (XML): the US source of grades for the members that the NBI does not rate."""

from xml.parsers import expat

import pandas as pd

from bms.domain.time import mid_year_dates
from bms.errors import BmsError
from bms.ingest.formats import nbi
from bms.ingest.formats.inventory import named_year, parse_identifier
from bms.ingest.reading import limits
from bms.ingest.reading.cells import Cells, Parsed, ReadOptions
from bms.ingest.reading.sheets import Sheet

_RECORD = "FHWAED"
_STATES = ["CS1", "CS2", "CS3", "CS4"]
_FIELDS = ["STRUCNUM", "STATE", "EN", "TOTALQTY", *_STATES]
# The health index: a quantity in good, fair, poor and severe state counts for this much. Each state, alone, then
# lands in the class of the same name.
_WORTH = (100, 200 / 3, 100 / 3, 0)
_MEMBERS = {
    number: member
    for member, numbers in {
        "joint": range(300, 307),
        "bearing": range(310, 317),
        "railing": range(330, 335),
        "pavement": (510,),
        "coating": (515, 521),
    }.items()
    for number in numbers
}


def read_xml(text: str, file: str, warnings: list[str]) -> Sheet:
    """The element records as a sheet, whose row numbers count the records."""
    rows: list[list[str]] = []
    open_tags: list[str] = []

    def start(tag: str, _attributes: object) -> None:
        open_tags.append(tag.rpartition(":")[2].upper())
        if len(open_tags) > limits.MAX_XML_DEPTH:
            raise limits.beyond(file, "its XML is nested deeper than", limits.MAX_XML_DEPTH, "levels")
        if open_tags[-1] == _RECORD:
            rows.append([""] * len(_FIELDS))

    def content(piece: str) -> None:
        if open_tags[-2:-1] == [_RECORD] and open_tags[-1] in _FIELDS:
            rows[-1][_FIELDS.index(open_tags[-1])] += piece

    def refuse_entity(*_declaration: object) -> None:
        cause = "it declares XML entities, and the limit is none"
        raise BmsError(cause, "Use FHWA's file as published.", file=file, row=parser.CurrentLineNumber)

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _tag: open_tags.pop()
    parser.CharacterDataHandler, parser.EntityDeclHandler = content, refuse_entity
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        cause = f"it is not well-formed XML ({expat.ErrorString(error.code)})"
        raise BmsError(cause, "Download it again, or save a table as CSV.", file=file, row=error.lineno) from None
    if not rows:
        raise BmsError(f"this XML has no {_RECORD} records", "Give FHWA element data, or a table as CSV.", file=file)
    return Sheet(file, "", None, 0, _FIELDS, lambda: enumerate(rows, 1), warnings)


def recognises(sheet: Sheet) -> bool:
    return {each.lower() for each in _FIELDS} <= set(sheet.keys)


def parse(sheet: Sheet, options: ReadOptions) -> Parsed:
    year = options.year or named_year(sheet)
    if year is None:
        raise BmsError(
            "element data does not state its year, nor does the file's name", "Pass --year.", file=sheet.label
        )
    cells = Cells(sheet, {each: sheet.keys.index(each.lower()) for each in _FIELDS}, options)
    records = pd.DataFrame(
        {"authority": cells.read("STATE", nbi.parse_state), "bridge_id": cells.read("STRUCNUM", parse_identifier)}
    )
    records["member"] = cells.number("EN", whole=True).map(_MEMBERS)
    other = records["member"].isna()
    cells.warn(other, "skipped, as only joints, bearings, railings, surfacing and coatings lack an NBI rating")
    cells.skip(other)

    states = pd.DataFrame({each: cells.number(each) for each in _STATES}).fillna(0)
    records["quantity"], total = states.sum(axis="columns"), cells.number("TOTALQTY")
    wrong = (
        (states < 0).any(axis="columns")
        | (records["quantity"] == 0)
        | ((records["quantity"] - total).abs() > 1 + 0.01 * total)
    )
    cells.reject(pd.Series("CS1 to CS4 do not add up to TOTALQTY; correct them", index=records.index[wrong]))
    records["worth"] = states @ pd.Series(_WORTH, index=_STATES)

    # Several elements make one member.
    kept, member = records[cells.kept], ["authority", "bridge_id", "member"]
    sums = kept.groupby(member)[["worth", "quantity"]].transform("sum")
    cells.merge(kept.index[kept.duplicated(member)])
    parsed = cells.finish("elements", records)
    parsed.records = kept[member].assign(
        date=mid_year_dates(pd.Series(year, index=kept.index)),
        date_precision="year",
        scale="index",
        grade=(sums["worth"] / sums["quantity"]).round(1).map("{:g}".format),
    )[~kept.duplicated(member)]
    parsed.year = year
    return parsed
