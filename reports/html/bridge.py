"""The data from which the browser builds each bridge's page."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bms.domain.members import SYSTEM
from bms.domain.scales import scale_named
from bms.domain.scenarios import MAINTENANCE_SCENARIOS
from bms.domain.studies import GRADE_ACTIONS
from bms.domain.tables.planning import RENEWAL
from bms.domain.tables.reliability import LIFETIME, LOAD_RATING
from bms.domain.time import FURTHEST_SHOWN_YR, decimal_year
from bms.reports import decisions, listings, needs, safety
from bms.reports.document import Column
from bms.reports.html import elements
from bms.reports.html.rows import Rows
from bms.reports.language import Language
from bms.reports.view import RunView
from bms.settings.parameters import renewed_kinds
from bms.settings.trees import Gate, parse_tree, tree_of

# A curve's rate is sent in millionths, since figures are written with three decimals.
_RATE_UNIT = 1e-6
_FACTS = (
    *(listings.BRIDGE, listings.NAME, listings.CONDITION, listings.REGION, listings.DISTRICT, listings.OWNER),
    listings.BUILT,
    Column("rebuilt_year", "Rebuilt", "year"),
    Column("structure_type", "Type", "word"),
    Column("material", "Material", "word"),
    Column("length_m", "Length", "count", unit="m"),
    *(listings.AREA, listings.TRAFFIC, listings.INSPECTED, listings.INSPECTION_DUE, listings.GRADE_NOTE),
    Column("posting", "Traffic status", "word"),
    Column("operating_rating", "Operating rating factor", "index"),
    Column("scour", "Scour", "word"),
    Column("border_authority", "Shared with"),
    Column("shared_pct", "Own share of costs (%)", "count"),
    Column("planned_under", "Its work is planned under"),
)
_OF_RECORDS = (Column("cause", "Cause"), Column("defect", "Defect"), Column("method", "Method"))
_FUZZY = Column("fuzzy_beta", "Fuzzy index", "index")
_GRADE = Column("reliability_grade", "Reliability grade")
_ACTION = Column("action", "Action for that grade", "word")
_INDICES = (listings.BETA, _FUZZY, _GRADE, _ACTION)
_DATES = (listings.REPAIR_DUE, listings.REPLACEMENT_DUE, listings.REMAINING_LIFE)
_DATES_OF_MEMBERS = (
    listings.REPAIR_DUE,
    Column("replace_year", "At the replacement level", "due"),
    listings.REMAINING_LIFE,
)
_OF_CURVES = ("scale", "band", "origin", "rate", "repair_beta", "has_curve", "is_renewed", "is_rated")


def _tables(view: RunView, tree_numbers: pd.Series) -> dict[str, Rows]:
    members = view.members[["bridge", "member", "grade", "scale", "band"]].merge(view.profiles, on=["bridge", "member"])
    members = members.sort_values(["bridge", "in_system", "beta"], ascending=[True, False, True])
    by_life = members["cause"] == LIFETIME
    is_renewed = members["member"].isin(renewed_kinds(view.used.members))
    members = view.within_sight(members).assign(
        band=members["band"].astype(int),
        rate=members["rate"] / _RATE_UNIT,
        repair_beta=members["repair_beta"].round(2),
        action=members["reliability_grade"]
        .map(GRADE_ACTIONS)
        .mask(is_renewed & (members["reliability_grade"] >= "C"), RENEWAL),
        is_renewed=is_renewed.astype(int),
        basis=members["life_basis"].where(by_life, members["basis"]),
        is_rated=(members["basis"] == LOAD_RATING).astype(int),
        has_curve=(~by_life | (members["basis"] == "ungraded")).astype(int),
    )
    system = view.within_sight(view.profiles[view.profiles["member"] == SYSTEM]).set_index("bridge")
    verdict = members.drop_duplicates("bridge")[["bridge", "member", *(column.key for column in _INDICES)]]
    verdict = verdict.join(view.bridges[[column.key for column in _DATES]], on="bridge")
    whole = (
        system.reset_index()
        .round({"beta": 2, "fuzzy_beta": 2})
        .assign(
            is_unsafe=(system["beta"] <= view.used.reliability.replace_beta).to_numpy(int),
            is_early=(view.new_bridges_due.reindex(system.index) < system["replace_year"].fillna(np.inf)).to_numpy(int),
            tree=tree_numbers[system.index].to_numpy(),
            life_basis=system["life_basis"].map(view.language, "ignore").to_numpy(),
        )
    )
    of_member = (
        listings.MEMBER,
        Column("grade", "Last grade", "word"),
        *_INDICES,
        *_DATES_OF_MEMBERS,
        needs.CAUSE,
        listings.BASIS,
    )
    work = (listings.YEAR, listings.MEMBER, listings.ACTION, listings.COST)
    done = view.events.assign(year=view.events["date"].dt.year, basis=view.events["origin"]).sort_values(
        "date", kind="stable"
    )
    due = (needs.DUE, listings.MEMBER, needs.WORK, listings.COST, needs.STATUS, needs.PLANNED, listings.REASON)
    unfunded = view.unfunded
    # The option of a bridge that is due is among its needs.
    is_listed = pd.MultiIndex.from_frame(unfunded[["bridge", "treatment"]]).isin(
        pd.MultiIndex.from_frame(view.needs[["bridge", "treatment"]])
    )
    bridges = view.bridges
    is_shared = bridges["border_authority"].notna()
    return {
        "facts": Rows(bridges.assign(shared_pct=bridges["own_share_pct"].where(is_shared)), _FACTS, ("authority",)),
        "alerts": Rows(view.alerts, (safety.DETAIL,)),
        "inspections": Rows(safety.inspections(view), safety.OF_INSPECTION),
        "verdict": Rows(verdict, (Column("member", "Weakest member", "word"), *_INDICES, *_DATES)),
        "whole": Rows(
            whole,
            (),
            (
                "beta",
                "fuzzy_beta",
                "reliability_grade",
                "tree",
                "is_early",
                "is_unsafe",
                "life_yr",
                "life_from",
                "life_basis",
            ),
        ),
        "members": Rows(members, of_member, _OF_CURVES),
        "grades": Rows(view.inspections, (listings.MEMBER,), ("time", "step", "scale")),
        "done": Rows(done, (*work, *_OF_RECORDS, listings.BASIS)),
        "due": Rows(_with_shown_costs(needs.listing(view).frame), due),
        "planned": Rows(
            view.programme.sort_values("year", kind="stable"),
            (*work[:2], listings.TREATMENT, listings.COST, listings.REASON),
            ("start_year",),
        ),
        "missed": Rows(
            _with_shown_costs(unfunded[~is_listed]),
            (Column("treatment", "Best option", "word"), listings.COST, listings.REASON),
        ),
        "decided": _decided(view),
        **elements.tables(view),
        "ways": _ways(view.maintenance),
    }


def _decided(view: RunView) -> Rows:
    listing = decisions.outcomes(view)
    shown = ("decision_no", "work", "choice", "status", "outcome", "note")
    columns = tuple(column for column in listing.columns if column.key in shown)
    return Rows(listing.frame.dropna(subset="bridge"), columns, ("year", "new_cost"))


def _ways(maintenance: pd.DataFrame) -> Rows:
    figures = maintenance.drop(columns=["bridge", "member"]).round().astype(int)
    lives = figures.filter(like="_life_yr").clip(upper=FURTHEST_SHOWN_YR)
    costs = figures[[f"{scenario.key}_cost" for scenario in MAINTENANCE_SCENARIOS.values()]]
    figures = figures.assign(**lives, **_as_shown(costs), cheapest=costs.to_numpy().argmin(axis=1))
    return Rows(figures.assign(bridge=maintenance["bridge"]), (), tuple(figures.columns))


def _with_shown_costs(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(**_as_shown(frame[["cost"]]))


def _as_shown(amounts: pd.DataFrame) -> pd.DataFrame:
    """To the three figures of a page, for amounts that it does not add up. The other digits would not compress."""
    amounts = amounts.astype(float)
    unit = 10 ** (np.floor(np.log10(amounts.abs().clip(lower=1))) - 2)
    return ((amounts / unit).round() * unit).where(unit > 1, amounts)


def _trees(view: RunView) -> tuple[pd.Series, list[Any]]:
    """The number of each bridge's fault tree, and those trees, each with just the members that count in it."""
    members = view.profiles[view.profiles["member"] != SYSTEM]
    members = members[members["in_system"] | (members["basis"] != "ungraded")]
    code, names = pd.factorize(members["member"])
    flags = pd.DataFrame({"counted": 2.0**code, "standing": 2.0**code * members["in_system"]}, members.index)
    bridges = flags.groupby(members["bridge"]).sum()
    bridges["text"] = view.standing["structure_type"].map(view.used.trees).fillna(view.used.trees["default"])

    def named(bits: float) -> list[str]:
        return [name for place, name in enumerate(names) if int(bits) >> place & 1]

    alike = bridges.groupby(["counted", "standing", "text"])
    trees = [
        tree_of(parse_tree(text), named(counted), named(standing)) for counted, standing, text in alike.size().index
    ]
    return alike.ngroup(), [_as_json(tree, view.language) for tree in trees]


def _as_json(node: Gate | str, language: Language) -> Any:
    if isinstance(node, str):
        return language.word(node)
    return {"gate": node.kind, "inputs": [_as_json(child, language) for child in node.inputs]}


def data_files(view: RunView) -> Iterator[tuple[str, str]]:
    """bridge.js has what all bridges' pages share, and each bridge-N.js the rows of some of them."""
    language = view.language
    tree_numbers, trees = _trees(view)
    tables = _tables(view, tree_numbers)
    bands = view.bands[view.bands["band"].isin(view.members["band"])]
    steps = bands.groupby("band")[["best_step", "median_step", "worst_step"]].agg(list)
    scales = sorted(view.members["scale"].dropna().unique())
    shared = {
        "heads": {name: table.head(view) for name, table in tables.items()},
        "now": decimal_year(view.as_of),
        "bandYears": bands["years_ahead"].unique().tolist(),
        "bands": dict(zip(steps.index.tolist(), steps.to_numpy().tolist(), strict=True)),
        "rules": view.used.reliability.model_dump(),
        "rateUnit": _RATE_UNIT,
        "scales": {name: list(map(language.word, scale_named(name).grades)) for name in scales},
        "trees": trees,
        "elements": elements.shared(view),
        "ways": {scenario.key: language(name) for name, scenario in MAINTENANCE_SCENARIOS.items()},
        "studies": list(_studies(view)),
        "words": _words(view),
    }
    yield "bridge.js", f"bms.data.bridge = {json.dumps(shared, separators=(',', ':'))};"
    shards = zip(*(table.by_shard(view) for table in tables.values()), strict=True)
    for shard, texts in enumerate(shards):
        parts = (f"{name}: {text}" for name, text in zip(tables, texts, strict=True))
        yield f"bridge-{shard}.js", f"bms.data.shard = {{{', '.join(parts)}}};"


def _studies(view: RunView) -> Iterator[tuple[int, str, str]]:
    """The place of the bridge of each study that has one here, with the study's title and page."""
    bridges = view.bridges
    for number, study in enumerate(view.studies["result"], 1):
        if study.get("bridge_id"):
            is_named = (bridges["bridge_id"] == study["bridge_id"]) & (bridges["authority"] == study["authority"])
            yield from ((at, study["title"], f"study-{number}.html") for at in np.flatnonzero(is_named).tolist())


def _words(view: RunView) -> dict[str, str]:
    language = view.language
    rules = view.used.reliability
    of_pace = {
        "observed": language(
            "Each profile follows that member's own forecast. It reaches 2.0, where poor begins, when the chance of "
            "having turned poor is {chance}. A member that wears fast starts lower within its grade.",
            chance=f"{rules.poor_chance:.0%}",
        ),
        "paper": language(
            "Each profile is the parabola of Kim et al., through the member's age and grade. It is not the forecast, "
            "and mostly falls faster."
        ),
    }
    return {
        "reliability": language("Reliability, with no work"),
        "levels": language(
            "Repair falls due when a member's index reaches {repair}. The remaining life ends at {end}, though the "
            "member may then still be mended. Replacement is due at {replace}."
        ),
        "outlived": language(
            "After {age} years the bridge has outlived the mean service life of {life} ({basis}), and is not good. So "
            "it is due for replacement, and not for repair."
        ),
        "early": language(
            "At its grades, the treatment with the best return is a new bridge. So it is due for replacement before "
            "its index reaches that level."
        ),
        "unsafe": language(
            "The bridge as a whole is at the replacement level. If it is poor too it is a safety case, and gets the "
            "cheapest project that mends it, which need not be a new bridge."
        ),
        "rated": language(
            "The load rating caps the index of the {member} at {beta}, by an assumed rule. Its curve below, which "
            "starts higher, and its remaining life go by wear alone."
        ),
        "history": language("Grades, and the forecast with no work"),
        "band": language(
            "Dots are inspections. The dashed line is the median forecast, and the band holds 80% of outcomes."
        ),
        "median": language("Median"),
        "observed": language("Observed"),
        "profile": language("Reliability index, with no work"),
        "pace": of_pace[rules.pace],
        "repair": language("Repair level"),
        "replace": language("Replacement level"),
        "tree": language("Fault tree"),
        "whole": language("The whole bridge: index {beta}, fuzzy index {fuzzy}, grade {grade}"),
        "OR": language("fails if any of these fails"),
        "AND": language("fails if all of these fail"),
        "series": language(
            "A bridge that fails with any one member is weaker than each of them. So the repair level applies to its "
            "members, and only the replacement level to the whole."
        ),
        "members": language("Members"),
        "inspections": language("Inspections"),
        "done": language("Work done"),
        "due": language("Work that falls due by {year}", year=view.last_year),
        "planned": language("Work planned"),
        "sheetOfYear": language("A sheet to print, for the project that starts in:"),
        "decided": language("Your decisions"),
        "missed": language("Other work that is not funded"),
        "studies": language("Studies"),
        "ways": language("Ways to maintain the weakest member"),
        "waysNote": language(
            "Costs are of work, replacement, upkeep and failure over {n} years, with no budget. The paper's repairs "
            "come at the repair level, so this is no part of the programme.",
            n=f"{rules.scenario_period_yr:g}",
        ),
        "way": language("Scenario"),
        "life": language("Years to replacement"),
        "cost": language("Discounted cost"),
        "cheapest": language("cheapest"),
        "inferred": language("inferred"),
    }
