"""An owner's lengths, areas and money in our units. A unit is stated, or plain from the sizes, or the load stops."""

import re
from functools import partial

import numpy as np
import pandas as pd

from bms.domain.messages import Message
from bms.domain.messages import owners_tables as messages
from bms.errors import BmsError
from bms.ingest.formats.owners.headers import OUR_NAME, meanings
from bms.ingest.reading.cells import Cells
from bms.ingest.reading.sheets import key
from bms.ingest.reading.titles import units_in_title
from bms.ingest.reading.units import (
    AREA,
    DIMENSION_OF,
    FOOT_M,
    LENGTH,
    MILE_KM,
    MONEY,
    parse_measure,
    parse_money,
    unit_in_cell,
)
from bms.ingest.reading.values import is_unknown
from bms.settings.layouts import Layout

SIZES = ("length_m", "width_m", "deck_area_m2", "detour_km")
# The unit of each size where lengths are in feet, in our own unit.
_IN_FEET = {"length_m": FOOT_M, "width_m": FOOT_M, "deck_area_m2": FOOT_M**2, "detour_km": MILE_KM}
# In twelve NBI files of 2022 the median deck is 7.5 to 18 m wide, which is 25 to 59 ft. The limits are assumed.
_WIDEST_MEDIAN_M = 12
_NARROWEST_MEDIAN_FT = 24
_NARROWEST_TENTH_FT = 15
_FEWEST_WIDTHS = 10
_WIDEST_DECK_M = 50
# A deck's area is within this factor of its length times its width.
_AREA_TOLERANCE = 1.5
# What may stand in the brackets of a header without being a unit.
_NO_UNIT = re.compile(
    r"(?:total|overall|out|to|o|deck|max|avg|est|estimated?|actual|final|nominal|approx|incl?|excl?|vat|item|nbi|"
    r"\d{1,4}|전체|총|계|부가세|포함|별도|[\W_])*",
    re.IGNORECASE,
)
# A column of units in a table of work may belong to a quantity, which we do not read.
_QUANTITY_UNITS = frozenset(["ea", "each", "ls", "cy", "m3", "㎥", "ton", "tons", "lb", "kg", "식", "개", "개소", "본"])
_REMEDIES = {
    "length_m": "Put (m) or (ft) in its header, pass --lengths-in, or set lengths_in",
    "width_m": "Put (m) or (ft) in its header, pass --lengths-in, or set lengths_in",
    "deck_area_m2": "Put (m2) or (ft2) in its header, pass --lengths-in, or set areas_in",
    "detour_km": "Put (km) or (mi) in its header, pass --lengths-in, or set lengths_in",
    "cost": "Put a unit such as ($), ($1000) or (천원) in its header, or set costs_in",
}


def read_sizes(cells: Cells, layout: Layout | None) -> pd.DataFrame:
    """Each row's length, width, deck area and detour. A cell that cannot be read is left unknown."""
    present = [column for column in SIZES if column in cells]
    stated = {column: _stated_unit(cells, column, layout) for column in present}
    units = _settled_units(cells, stated, layout)
    sizes = pd.DataFrame(np.nan, cells.index, list(SIZES))
    for column in present:
        dimension = DIMENSION_OF[column]
        parse = partial(parse_measure, mark=cells.decimal_mark(column), dimension=dimension)
        own = cells.read(column, parse, essential=False)
        in_cell = cells.read(column, partial(unit_in_cell, dimension=dimension)).astype(float)
        factor = _row_units(cells, column).fillna(units[column])
        size = own.astype(float) * factor.where(in_cell.isna(), 1)
        sizes[column] = size.where(in_cell.fillna(factor) == 1, size.round(2))
    return _with_areas_checked(cells, sizes, layout)


def read_costs(cells: Cells, layout: Layout | None) -> pd.Series:
    """Each row's cost, in single units of money. A cell that cannot be read, or is negative, is left unknown."""
    if "cost" not in cells:
        return pd.Series(np.nan, cells.index)
    declared = MONEY.factor(layout.costs_in) if layout and layout.costs_in else None
    factor = declared or _unit_in_header(cells, "cost", layout) or _unit_in_title(cells, "cost") or 1.0
    factors = _row_units(cells, "cost").fillna(factor)
    mark = cells.decimal_mark("cost")
    cost = pd.Series(np.nan, cells.index)
    for unit in factors.unique():
        rows = factors == unit
        cost[rows] = cells.read(
            "cost", partial(parse_money, mark=mark, factor=unit), essential=False, rows=rows
        ).astype(float)
    cells.warn(cost < 0, messages.NEGATIVE_COST_UNKNOWN())
    return cost.mask(cost < 0)


def _bare_numbers(cells: Cells, column: str) -> pd.Series:
    """The numbers above zero in a column that have no unit in their cell or their row."""
    dimension = DIMENSION_OF[column]
    mark = cells.decimal_mark(column)
    numbers = cells.attempt(
        column, lambda text: None if unit_in_cell(text, dimension) else parse_measure(text, mark, dimension)
    )
    numbers = numbers[_row_units(cells, column).isna() & cells.kept].astype(float)
    return numbers[numbers > 0]


def _stated_unit(cells: Cells, column: str, layout: Layout | None) -> float | None:
    """The unit that the layout, the header, the option or the title gives, in that order."""
    dimension = DIMENSION_OF[column]
    if layout and layout.areas_in and dimension is AREA:
        return AREA.factor(layout.areas_in)
    in_header = _unit_in_header(cells, column, layout)
    if layout and layout.lengths_in and column != "detour_km" and not (in_header and dimension is AREA):
        return _IN_FEET[column] if layout.lengths_in == "ft" else 1.0
    if in_header:
        return in_header
    if cells.options.lengths_in:
        return _IN_FEET[column] if cells.options.lengths_in == "ft" else 1.0
    in_title = None if column == "detour_km" else _unit_in_title(cells, column)
    # Korea is metric, and a layout's detour is in kilometres.
    is_metric = cells.has_korean_header(column) or (layout and column == "detour_km")
    return in_title or (1.0 if is_metric else None)


def _unit_in_title(cells: Cells, column: str) -> float | None:
    """The unit in the title or a footnote. Raises BmsError if they state several that the column could be in."""
    footnotes = [text for name in ("bridge_id", "name") for text in cells.distinct(name) if "단위" in text]
    units = {unit for text in (cells.sheet.title, *footnotes) for unit in units_in_title(text, DIMENSION_OF[column])}
    if len(units) > 1:
        raise _unit_error(cells, column, f"the title states several units that {cells.header(column)} could be in")
    return next(iter(units), None)


def _unit_in_header(cells: Cells, column: str, layout: Layout | None) -> float | None:
    """Raises BmsError if the header has brackets that may hold a unit that we do not know, and no layout vouches."""
    header = cells.header(column)
    if factor := DIMENSION_OF[column].stated_in(header):
        return factor
    unknown = [text for text in re.findall(r"[(\[]([^()\[\]]*)[)\]]", header) if not _NO_UNIT.fullmatch(text)]
    if unknown and not layout and not (cells.options.lengths_in and column != "cost"):
        raise _unit_error(cells, column, f"'{unknown[0]}' in the header {header} is not a unit that we know")
    return None


def _settled_units(cells: Cells, stated: dict[str, float | None], layout: Layout | None) -> dict[str, float]:
    """The unit of each column: the one that is stated, or else that of the system which the other columns show."""
    numbers = {column: _bare_numbers(cells, column) for column in stated} if None in stated.values() else {}
    open_columns = [column for column, unit in stated.items() if unit is None and len(numbers[column])]
    if not open_columns:
        return {column: unit or 1.0 for column, unit in stated.items()}
    in_feet, note = _is_in_feet(cells, numbers, stated)
    if in_feet is None and not layout:
        raise _unit_error(cells, open_columns[0], f"nothing says what unit {cells.header(open_columns[0])} is in")
    if in_feet is None:
        note = messages.METRES_ASSUMED(header=cells.header(open_columns[0]))
    if note:
        cells.warnings.append(note)
    return {column: unit or (_IN_FEET[column] if in_feet else 1.0) for column, unit in stated.items()}


def _is_in_feet(
    cells: Cells, numbers: dict[str, pd.Series], stated: dict[str, float | None]
) -> tuple[bool | None, Message | None]:
    """Whether the sizes with no unit are in feet, or None if nothing shows it; and a warning if that is inferred."""
    lengths = [column for column in ("length_m", "width_m") if column in stated]
    units = {stated[column] for column in lengths}
    units |= {unit_in_cell(text, LENGTH) for column in lengths for text in cells.distinct(column)}
    if units - {None} in ({1.0}, {FOOT_M}):
        return FOOT_M in units, None
    if units != {None}:
        return None, None
    in_feet = None
    if len(lengths) == 2 and (area_unit := stated.get("deck_area_m2")):
        ratio = (numbers["deck_area_m2"] * area_unit / numbers["length_m"] / numbers["width_m"]).dropna()
        in_feet = True if _is_about(ratio, FOOT_M**2) else False if _is_about(ratio, 1) else None
    elif "width_m" in numbers and len(widths := numbers["width_m"]) >= _FEWEST_WIDTHS:
        if widths.median() >= _NARROWEST_MEDIAN_FT and widths.quantile(0.1) >= _NARROWEST_TENTH_FT:
            in_feet = True
        elif widths.median() <= _WIDEST_MEDIAN_M:
            in_feet = False
    if in_feet is None:
        return None, None
    return in_feet, messages.SIZES_IN_FEET() if in_feet else messages.SIZES_IN_METRES()


def _is_about(ratios: pd.Series, expected: float) -> bool:
    return len(ratios) > 0 and (ratios / expected).between(1 / _AREA_TOLERANCE, _AREA_TOLERANCE).mean() > 0.5


def _row_units(cells: Cells, column: str) -> pd.Series:
    """The unit that a column of units gives each row, for this column. Raises BmsError if one is not understood."""
    # A unit in the header is the column's own, unless the header is just our name for the column.
    header = cells.header(column)
    if "unit" not in cells or (DIMENSION_OF[column].stated_in(header) and meanings(header).get(column) != OUR_NAME):
        return pd.Series(np.nan, cells.index)
    dimension = MONEY if column == "cost" else LENGTH
    texts = cells.read("unit", lambda text: None if is_unknown(text) else text)[cells.kept].dropna()
    if column == "cost" and all(_is_of_a_quantity(text) for text in texts.unique()):
        if key(header) == "amount" and len(texts):
            raise _unit_error(cells, column, f"{header} has units such as '{texts.iloc[0]}', so it may be no money")
        return pd.Series(np.nan, cells.index)
    units = texts.map(dimension.factor).astype(float)
    if units.isna().any():
        cause = f"in {cells.header('unit')}, '{texts[units.isna()].iloc[0]}' is not a unit that we know"
        remedy = f"Write {dimension.example}, or list the column under `ignore` in a layout, which `bms map` drafts."
        raise BmsError(cause, remedy, file=cells.sheet.label, row=units.isna().idxmax())
    if column == "detour_km":
        units = units.map({1.0: 1.0, FOOT_M: MILE_KM})
    elif column == "deck_area_m2":
        units = units**2
    return units.reindex(cells.index)


def _is_of_a_quantity(text: str) -> bool:
    return text.casefold() in _QUANTITY_UNITS or bool(LENGTH.factor(text) or AREA.factor(text))


def _with_areas_checked(cells: Cells, sizes: pd.DataFrame, layout: Layout | None) -> pd.DataFrame:
    """Compare the areas with length times width, which shows square feet that pass as square metres."""
    implied_width = (sizes["deck_area_m2"] / sizes["length_m"].where(sizes["length_m"] > 0))[cells.kept].dropna()
    if "width_m" not in cells and (implied_width > _WIDEST_DECK_M).mean() > 0.5 and not (layout and layout.areas_in):
        cause = f"by {cells.header('deck_area_m2')}, most decks would be over {_WIDEST_DECK_M} m wide"
        raise _unit_error(cells, "deck_area_m2", cause)
    ratio = (sizes["deck_area_m2"] / sizes["length_m"] / sizes["width_m"])[cells.kept]
    ratio = ratio[np.isfinite(ratio) & (ratio > 0)]
    if _is_about(ratio, FOOT_M**-2) and not (layout and layout.areas_in):
        cells.warnings.append(messages.AREAS_IN_SQUARE_FEET(header=cells.header("deck_area_m2")))
        return sizes.assign(deck_area_m2=(sizes["deck_area_m2"] * FOOT_M**2).round(2))
    if _is_about(ratio, FOOT_M**2) and not (layout and layout.lengths_in):
        cause = f"{cells.header('deck_area_m2')} is a tenth of length times width, as if those were in feet"
        raise _unit_error(cells, "length_m", cause)
    if len(ratio) and not _is_about(ratio, 1):
        cells.warnings.append(messages.AREAS_DISAGREE(header=cells.header("deck_area_m2"), ratio=ratio.median()))
    return sizes


def _unit_error(cells: Cells, column: str, cause: str) -> BmsError:
    remedy = f"{_REMEDIES[column]} in a layout, which `bms map` drafts."
    return BmsError(cause, remedy, file=cells.sheet.label, row=cells.sheet.header_row)
