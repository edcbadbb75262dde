"""What the reports say of elements: their rates, whether they inform the forecast, and the sheet that lists them."""

from dataclasses import asdict, fields

import pandas as pd

from bms.domain.details import ElementTest
from bms.domain.elements import EACH, ELEMENTS, FEET, MEMBER_OF, RATED_MEMBERS, SQUARE_FEET, UNIT_OF
from bms.domain.tables.elements import MEDIANS, STATES
from bms.reports import listings
from bms.reports.document import Block, Column, Listing
from bms.reports.language import Language
from bms.reports.view import RunView

ELEMENT = Column("element", "No.", "year")
NAME = Column("element_name", "Element")
PARENT = Column("parent_name", "Protects")
UNIT = Column("unit", "Unit")
QUANTITIES = (
    Column("total", "Total", "count"),
    *(
        Column(state, heading, "count")
        for state, heading in zip(
            STATES, ("State 1, good", "State 2, fair", "State 3, poor", "State 4, severe"), strict=True
        )
    ),
)
HEALTH = Column("health_index", "Health index", "decimal")
_MOVING = ("From good to fair, a year", "From fair to poor, a year", "From poor to severe, a year")


def name_of(number: int, language: Language) -> str:
    """An element's name. A parent that is not in the specification has only its number."""
    if number not in ELEMENTS:
        return str(number)
    kind, material, *_ = ELEMENTS[number]
    return ", ".join(language(word) for word in (kind, material) if word)


def unit_names(language: Language) -> dict[str, str]:
    """How each unit is written."""
    return {SQUARE_FEET: "ft²", FEET: "ft", EACH: language("ea")}


def _named(frame: pd.DataFrame, language: Language) -> pd.DataFrame:
    names = {number: name_of(number, language) for number in frame["element"].unique()}
    return frame.assign(element_name=frame["element"].map(names))


def blocks(view: RunView) -> list[Block]:
    """The sections of the Models page. There are none without elements."""
    if view.element_rates.empty:
        return []
    language = view.language
    on_rates = [
        language(
            "The share of an element's quantity that moves on to the next state in a year, with routine upkeep and no "
            "major work. Small repairs that leave no trace are in these figures, so a neglected element wears faster. "
            "That holds most for a fit against age, and for the poor and severe states, which seldom wait long."
        ),
        language("An element with few observations takes the pooled rates of its member. The defaults are Oregon's."),
    ]
    return [
        Block(language("Do the elements improve the forecast?"), _decisions(view), listing=_tests(view)),
        Block(language("Pace of the elements"), on_rates, listing=_rates(view)),
    ]


def _decisions(view: RunView) -> list[str]:
    language = view.language
    surveyed = [member for member in RATED_MEMBERS if member in set(view.element_rates["element"].map(MEMBER_OF))]
    used = {test.member for test in view.fits.element_tests if test.used}
    tried = {test.member for test in view.fits.element_tests}
    verdicts = {
        language(
            "Yes, for: {members}. On bridges that were left out of the fit, their elements foretold the next ratings "
            "better than the ratings and all other traits alone. So their health sets each member's pace of wear."
        ): used,
        language(
            "Not clearly, for: {members}. On bridges that were left out of the fit, the gain was within chance. So "
            "these forecasts do not use the elements."
        ): tried - used,
        language(
            "It cannot be tested yet, for: {members}. That takes about 100 bridges with a survey of elements, a rating "
            "from then or later, and a rating after that. So these forecasts do not use the elements."
        ): set(surveyed) - tried,
    }
    texts = [
        language.filled(
            text, members=language.listed([language.word(member) for member in RATED_MEMBERS if member in members])
        )
        for text, members in verdicts.items()
        if members
    ]
    return [*texts, language("Elements never change an inspector's rating.")]


def _tests(view: RunView) -> Listing:
    columns = (
        listings.MEMBER,
        Column("bridges", "Bridges", "count"),
        Column("gain_pct", "Gain in the score", "percent"),
        Column("gain_low_pct", "95% interval, from", "percent"),
        Column("gain_high_pct", "95% interval, to", "percent"),
        Column("pace_ratio", "Pace with worn elements over sound ones", "decimal"),
        Column("decision", "Decision"),
    )
    language = view.language
    rows = pd.DataFrame(map(asdict, view.fits.element_tests), columns=[field.name for field in fields(ElementTest)])
    # Adding zero takes the sign from a loss that rounds to nothing.
    gains = rows.filter(like="_pct").astype(float).round(1) + 0.0
    rows = rows.assign(**gains, decision=rows["used"].map({True: language("used"), False: language("not used")}))
    return Listing("Test of elements", rows, columns, empty="")


def _rates(view: RunView) -> Listing:
    language = view.language
    rates = _named(view.element_rates, language)
    sources = {"pairs": language("successive surveys"), "age": language("age of the bridge")}
    rates = rates.assign(**100 * (1 - 0.5 ** (1 / rates[MEDIANS])), source=rates["source"].map(sources))
    columns = (
        ELEMENT,
        NAME,
        *(Column(key, heading, "percent") for key, heading in zip(MEDIANS, _MOVING, strict=True)),
        listings.BASIS,
        Column("source", "Fitted to"),
        Column("n", "Observations", "count"),
    )
    return Listing("Pace of the elements", rates, columns)


def sheets(view: RunView) -> list[Listing]:
    """The sheet of each bridge's latest elements, if there are any."""
    if view.member_health.empty:
        return []
    language = view.language
    rows = view.elements.merge(view.member_health[["bridge", "member", "date"]], on=["bridge", "member"])
    parents = {number: name_of(number, language) for number in rows["parent"].unique() if number}
    rows = listings.described(view, _named(rows, language)).assign(
        parent_name=rows["parent"].map(parents), unit=rows["element"].map(UNIT_OF).map(unit_names(language))
    )
    forecast = Column("forecast_health", language("Health index in {year}", year=view.last_year), "decimal", named=True)
    described = (listings.BRIDGE, listings.NAME, Column("date", "Surveyed", "date"), listings.MEMBER)
    return [Listing("Elements", rows, (*described, ELEMENT, NAME, PARENT, UNIT, *QUANTITIES, HEALTH, forecast))]
