"""The warnings that stand above the figures of a report."""

from collections.abc import Iterator

import pandas as pd

from bms.domain.tables.planning import RELIABILITY, TOO_LATE, TOO_LIGHT
from bms.reports import decisions, safety
from bms.reports.view import RunView
from bms.reports.wording import bridge_count, is_inside, kept_budgets, some_names

# A newer inventory has been published by then.
_OLD_DATA_YR = 2
_OLD_GRADE_YR = 4
_FAR_FACTOR = 3


def alerts(view: RunView) -> list[str]:
    """What the planner should know before quoting the headline."""
    return [
        *_old_data_alerts(view),
        *safety.warnings(view),
        *decisions.warnings(view),
        *_commitment_alerts(view),
        *_funding_alerts(view),
        *_run_alerts(view),
    ]


def _old_data_alerts(view: RunView) -> Iterator[str]:
    """The data are old if nine tenths of the grades are; or else, with no dated grade, if the last inventory is."""
    language = view.language
    inspected = view.bridges["inspected"].dropna()
    reach = inspected.quantile(0.9, interpolation="higher")
    listed_year = view.standing["last_seen_year"].dropna().astype(float).median()
    old = int((inspected.dt.year < view.as_of.year - _OLD_GRADE_YR).sum())
    if reach < pd.Timestamp(view.as_of) - pd.DateOffset(years=_OLD_DATA_YR):
        yield language(
            "The data are old: nearly all grades date from {month} or before, and this report is as of {day}. "
            "“Today” means as last graded. The model ages the grades, and assumes the work that is not on record. "
            "Load newer data, or pass --as-of.",
            month=language.month(reach),
            day=view.as_of,
        )
    elif inspected.empty and listed_year < view.as_of.year - _OLD_DATA_YR:
        text = "The data are old: the last inventory is of {year}. Load newer data, or pass --as-of."
        yield language(text, year=int(listed_year))
    elif old > 0.1 * len(view.bridges):
        yield language(
            "The grades of {bridges} are over {years} years old. The model ages them, and assumes the work that "
            "is not on record. Load newer data, or pass --as-of.",
            bridges=bridge_count(language, old),
            years=_OLD_GRADE_YR,
        )


def _commitment_alerts(view: RunView) -> Iterator[str]:
    language = view.language
    over = view.years[view.years["spent"] > view.years["budget"] + 1]
    if len(over):
        yield language(
            "Committed work exceeds the budget by {money} in {years}.",
            money=language.money((over["spent"] - over["budget"]).sum()),
            years=language.listed(list(map(str, over.index))),
        )
    cautioned = view.programme.dropna(subset="caution").groupby("caution")["bridge"].unique()
    for bridges, text in (
        (
            cautioned.get(TOO_LIGHT, []),
            language("Committed work would leave {bridges} poor, so heavier work was also considered: {names}."),
        ),
        (
            cautioned.get(TOO_LATE, []),
            language("Committed work on {bridges} comes after next year, though safety is at stake: {names}."),
        ),
        (
            view.awaiting_record,
            language(
                "Work on {bridges} is committed for this year and is not on record: {names}. It is not planned again, "
                "and the outlook leaves it out until it is recorded."
            ),
        ),
    ):
        if len(bridges):
            yield text.format(bridges=bridge_count(language, len(bridges)), names=some_names(view, bridges))
    if outside := view.schedule.commitments_outside:
        yield language(
            "Committed works that lie outside these years, or on bridges that are gone, and are not counted: {n}.",
            n=outside,
        )


def _funding_alerts(view: RunView) -> Iterator[str]:
    language = view.language
    unfunded = view.unfunded
    unsafe = unfunded[unfunded["safety"].astype(bool)]
    if len(unsafe):
        yield language(
            "The budget leaves {cases} unfunded, which would cost {money}.",
            cases=language.count(len(unsafe), "{n} safety case", "{n} safety cases"),
            money=language.money(unsafe["cost"].sum()),
        )
    poor = unfunded["bridge"].map(view.bridges["condition"]) == "poor"
    if too_dear := int((poor & (unfunded["cause"] == "too dear")).sum()):
        yield language(
            "Work on {bridges} would cost more each year than the budget. Commit it, or allow carry-over.",
            bridges=language.count(too_dear, "{n} poor bridge", "{n} poor bridges"),
        )
    money = view.funds["budget"].sum()
    unspent = money - view.years["spent"].sum() - view.years["reserve"].sum()
    if not view.part and unspent > 0.1 * money:
        text = "{money} is not allotted: on these assumptions no further work both fits and pays."
        if view.used.programme.policy == RELIABILITY:
            text = "{money} is not allotted: no further work is due in time and fits."
        yield language(text, money=language.money(unspent, 2))


def _run_alerts(view: RunView) -> Iterator[str]:
    language = view.language
    if view.load_again:
        yield language.message(view.load_again)
    if not view.last_hindcast.empty and not is_inside(view.last_hindcast):
        yield language("In the last hindcast, history fell outside the band. Quote the outlook with caution.")
    if not 1 / _FAR_FACTOR < view.past.price_factor < _FAR_FACTOR:
        yield language(
            "Default prices had to be multiplied by {factor} to agree with the past. Check the unit of the costs, and "
            "whether the data show all the work.",
            factor=f"{view.past.price_factor:.2g}",
        )
    if moved := int(view.lifetimes["large_change"].sum()):
        yield language("Fitted lives that changed greatly since the last run: {n}. See Models.", n=moved)
    if view.years["status"].iloc[0] == "time limit":
        yield language("The optimiser stopped at its time limit, so another run may choose differently.")
    yield from kept_budgets(view)
    if view.failures:
        names = ", ".join(map(language.message, view.failures))
        yield language("The programme is whole, but these checks failed: {names}.", names=names)
    if broken := view.studies.loc[view.studies["error"].notna(), "file"].tolist():
        yield language("These studies could not be computed: {names}.", names=", ".join(broken))
