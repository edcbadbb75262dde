"""What each row of an owner's list says of its bridge."""

from functools import partial

import pandas as pd

from bms.domain.messages import formats as messages
from bms.domain.messages import owners_tables as notes
from bms.errors import BmsError
from bms.ingest.formats.inventory import parse_name, parse_year
from bms.ingest.formats.owners.columns import Columns
from bms.ingest.formats.owners.measures import read_sizes
from bms.ingest.formats.owners.rows import read_identifiers
from bms.ingest.formats.owners.samples import parse_flag
from bms.ingest.formats.structure_types import classify
from bms.ingest.reading.cells import Cells
from bms.ingest.reading.units import parse_degrees
from bms.ingest.reading.values import is_unknown
from bms.settings.config import Settings
from bms.settings.layouts import DECIMALS, TEXTS


def read_descriptions(cells: Cells, columns: Columns, settings: Settings) -> pd.DataFrame:
    """A row for each row of the table, with columns of `Sightings`. A cell that cannot be read is left unknown."""
    has_identifiers = "bridge_id" in cells
    cells.settle_decimal_mark(*DECIMALS, "deck_area_m2")
    bridges = pd.DataFrame({column: cells.text(column) for column in (*TEXTS, "district", "locality", "route")})
    if has_identifiers:
        bridges["bridge_id"] = read_identifiers(cells, columns)
    else:
        cells.skip_totals("name")
        bridges["name"] = cells.read("name", parse_name)
    _reject_footnotes(cells, "bridge_id" if has_identifiers else "name")

    for column in ("built_year", "rebuilt_year", "removed_year"):
        bridges[column] = cells.read(column, parse_year, essential=False).astype(float)
    sizes = read_sizes(cells, columns.layout)
    for column in (*DECIMALS, "deck_area_m2"):
        if column in sizes:
            bridges[column] = sizes[column]
        else:
            parse = partial(parse_degrees, mark=cells.decimal_mark(column))
            bridges[column] = cells.read(column, parse, essential=False).astype(float)
    bridges["adt"] = cells.number("adt", whole=True, essential=False).round()
    bridges["structure_detail"] = bridges["structure_type"]
    bridges["structure_type"] = classify(cells, "structure_type", settings.structure_types)
    if "on_nhs" in cells:
        bridges["on_nhs"] = cells.read("on_nhs", lambda text: None if is_unknown(text) else parse_flag(text))

    too_early = bridges["removed_year"].between(1, bridges["built_year"] - 1)
    cells.warn(too_early, notes.REMOVAL_UNKNOWN())
    bridges["removed_year"] = bridges["removed_year"].mask(too_early)
    return bridges


def _reject_footnotes(cells: Cells, naming_column: str) -> None:
    """A footnote under the table looks like a row with one cell."""
    if "built_year" in cells:
        alone = cells.stand_alone(cells.text("built_year").isna() & cells.kept)
        cells.reject(alone, messages.ONLY_AN_IDENTIFIER() if naming_column == "bridge_id" else messages.ONLY_A_NAME())


def years_built(cells: Cells, years: pd.Series) -> pd.Series:
    """Each bridge's year built, which is the year of its row less its age. Raises BmsError if no row has a year."""
    if years.isna().all():
        cause = f"{cells.header('age')} gives the age of each bridge, and nothing says in which year"
        raise BmsError(cause, "Pass --year.", file=cells.sheet.label, row=cells.sheet.header_row)
    cells.translate("age", lambda text: text.casefold().removesuffix("years").removesuffix("yrs").strip())
    age = cells.number("age", essential=False)
    cells.warn(age < 0, messages.IMPOSSIBLE(column="built_year"))
    return years - age.where(age >= 0) // 1
