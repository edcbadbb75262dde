"""One stored run, joined once for the pages and the workbook. It only sorts, joins and adds up."""

import datetime as dt
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from bms.domain.authorities import KOREA, STATE_NAMES
from bms.domain.borders import second_records
from bms.domain.boundary import Boundary
from bms.domain.details import OutlookDetails, ProfileDetails, RefitDetails, ScheduleDetails
from bms.domain.lives import ALL
from bms.domain.members import ACTIONS, SEISMIC, SYSTEM, WHOLE_BRIDGE
from bms.domain.messages import Message
from bms.domain.project_sheet import Work, works_as_text
from bms.domain.scales import CLASSES
from bms.domain.scenarios import BASE
from bms.domain.tables import checked
from bms.domain.tables.condition import BridgeStates, GradeBands, GradeChains, MemberStarts
from bms.domain.tables.decisions import HONOURED, DecisionCosts
from bms.domain.tables.elements import ElementForecasts, ElementRates, MemberHealth
from bms.domain.tables.history import Bridges, Imports, UnusedRows
from bms.domain.tables.lifetimes import LifeEffects, Lifetimes
from bms.domain.tables.outlook import (
    ALL_BRIDGES,
    HINDCAST_HORIZON_YR,
    NETWORK,
    Hindcasts,
    Outlook,
    PastCondition,
    PastWork,
)
from bms.domain.tables.planning import (
    LOAD_CAPACITY,
    SCOUR,
    Baselines,
    BudgetCurve,
    Budgets,
    Funds,
    Goals,
    GroupOutlooks,
    Needs,
    Policies,
    ProgrammeItems,
    Renewals,
    ScenarioOutlooks,
    Sensitivity,
    UnfundedBridges,
)
from bms.domain.tables.reliability import MaintenanceScenarios, Profiles
from bms.domain.tables.reports import (
    BridgeChanges,
    BridgeDecisions,
    BridgeDisplacements,
    BridgeGrades,
    ReviewList,
    WorkDone,
)
from bms.domain.tables.safety import Alerts, InspectionsDue
from bms.domain.tables.statutory import AssetValues, PlannedAndSpent, PlanYears, RepairDeadlines
from bms.domain.tables.study_results import StudyResults
from bms.domain.tables.targets import Targets
from bms.domain.time import FURTHEST_SHOWN_YR, MID_YEAR
from bms.reports.language import Language
from bms.settings.config import Report, Settings

NO_REGION = "(none)"
# How settled a project is. A robust one is firm, and chosen under every variant of the assumptions too.
_STANDINGS = ("committed", "robust", "firm", "provisional")
# The members that the name of their treatment implies.
_NEED_NO_NAME = ([WHOLE_BRIDGE], [SEISMIC], [SCOUR], [LOAD_CAPACITY])
# The fields with a row or more for each bridge.
_BY_BRIDGE = (
    *("inspections", "events", "states", "alerts", "inspections_due", "members", "member_health", "profiles"),
    *("maintenance", "needs", "programme", "unfunded", "changes", "deadlines", "displaced"),
)
# The work on one member: its treatment, its action, the member, and whether a table of committed work promises it.
_Part = tuple[str, str, str, bool]


def _as_works(parts: Iterable[_Part]) -> str:
    members_of: dict[tuple[str, str], set[str]] = {}
    for name, action, member, _ in parts:
        members_of.setdefault((name, action), set()).add(member)
    return works_as_text(Work(name, action, tuple(members)) for (name, action), members in members_of.items())


@checked
@dataclass(frozen=True)
class RunView:
    """The facts as a run saw them, its result tables, and what its jobs left beside them.

    options: today's settings of the report itself.
    used, given: the settings that the results were computed with, and the assumptions that the user had set.
    load_again: the advice on files that an earlier release read only in part.
    boundary: the user's own areas and lines, which the map draws under the bridges.
    elements_of: gives the elements of some members, forecast for a decimal year. A country's would not fit in memory.
    part: the column and the name of the owner or region, if the view is of only one. The tables that have no `by` and
        no `bridge` stay those of the whole network. whole: the view that it is then a part of.
    """

    language: Language
    options: Report
    run_id: int
    as_of: dt.date
    used: Settings
    given: frozenset[str]
    failures: list[Message]
    fits: RefitDetails
    past: OutlookDetails
    repair_levels: ProfileDetails
    schedule: ScheduleDetails
    load_again: Message | None
    boundary: Boundary

    standing: Bridges
    inspections: BridgeGrades
    events: WorkDone
    imports: Imports
    rejected: UnusedRows
    doubts: ReviewList

    lifetimes: Lifetimes
    effects: LifeEffects
    chains: GradeChains
    members: MemberStarts
    bands: GradeBands
    element_rates: ElementRates
    member_health: MemberHealth
    elements_of: Callable[[MemberHealth, float], ElementForecasts]
    forecasts: Outlook
    hindcasts: Hindcasts
    past_condition: PastCondition
    past_work: PastWork
    targets: Targets
    profiles: Profiles
    states: BridgeStates
    alerts: Alerts
    inspections_due: InspectionsDue
    maintenance: MaintenanceScenarios
    needs: Needs
    renewals: Renewals
    policies: Policies
    programme: ProgrammeItems
    unfunded: UnfundedBridges
    changes: BridgeChanges
    decisions: BridgeDecisions
    decision_costs: DecisionCosts
    displaced: BridgeDisplacements
    budgets: Budgets
    group_outlooks: GroupOutlooks
    funds: Funds
    goals: Goals
    scenario_outlooks: ScenarioOutlooks
    curve: BudgetCurve
    baselines: Baselines
    sensitivity: Sensitivity
    plan_years: PlanYears
    asset_values: AssetValues
    planned_and_spent: PlannedAndSpent
    deadlines: RepairDeadlines
    studies: StudyResults

    part: tuple[str, str] | None = None
    whole: "RunView | None" = None

    def only(self, by: str, name: str) -> Self:
        """The view of the bridges of one `owner` or `region`."""
        names = self.regions if by == "region" else self.standing[by].fillna(NO_REGION)
        standing = self.standing[names.to_numpy() == name]
        inside = np.zeros(self.standing.index.max() + 1, dtype=bool)
        inside[standing.index] = True
        tables = {field: getattr(self, field) for field in _BY_BRIDGE}
        parts = {field: table[inside[table["bridge"].to_numpy(dtype=int)]] for field, table in tables.items()}
        parts["decisions"] = self.decisions[self.decisions["bridge"].isin(standing.index)]
        return replace(self, standing=standing, part=(by, name), whole=self, **parts)

    def holding_elements(self, regions: Iterable[str]) -> Self:
        """The same view with the elements of some regions at hand, so that the views of those need no database."""
        is_inside = self.regions.isin(regions)
        members = self.member_health[self.member_health["bridge"].map(is_inside).astype(bool)]
        held = self.elements_of(members, self.last_year + MID_YEAR)
        return replace(self, elements_of=lambda wanted, _: held[held["bridge"].isin(wanted["bridge"])])

    @cached_property
    def regions(self) -> pd.Series:
        """The region of each bridge, with a name for none."""
        return self.standing["region"].fillna(NO_REGION)

    @property
    def simulated(self) -> bool:
        """Whether any of the data come from the demo."""
        return bool(self.imports["simulated"].any())

    @property
    def reported(self) -> str:
        """The basis of a figure that comes straight from the files."""
        return "simulated" if self.simulated else "reported"

    @cached_property
    def is_split(self) -> bool:
        """Whether the network is so large that each region gets its own report."""
        is_large = len(self.standing) > self.options.split_above
        return is_large and self.standing["region"].nunique() > 1 and not self.part

    @cached_property
    def title(self) -> str:
        """The name of the network, or of this part of it."""
        language = self.language
        given = self.options.title
        if self.part:
            _, name = self.part
            return ": ".join(filter(None, [given, language.word(STATE_NAMES.get(name, name))]))
        if given or self.simulated:
            return given or language("Simulated network")
        authorities = sorted(self.standing["authority"].unique())
        if authorities == [KOREA]:
            return language("Bridges in Korea")
        if not set(authorities) <= set(STATE_NAMES):
            return language("Bridge network")
        if len(authorities) > 2:
            return language("{n} states and territories", n=len(authorities))
        return language.listed([STATE_NAMES[authority] for authority in authorities])

    @property
    def first_year(self) -> int:
        """The first year of the programme."""
        return self.as_of.year + 1

    @cached_property
    def last_year(self) -> int:
        """The last year of the programme."""
        return int(self.budgets["year"].max())

    @cached_property
    def elements(self) -> ElementForecasts:
        """The latest elements of these bridges, with their forecast for the programme's last year."""
        return self.elements_of(self.member_health, self.last_year + MID_YEAR)

    @cached_property
    def outlook(self) -> pd.DataFrame:
        """The expected condition of these bridges, by scenario and year. It is empty for those of no region."""
        if not self.part:
            return self.budgets
        by, name = self.part
        return self.group_outlooks[(self.group_outlooks["by"] == by) & (self.group_outlooks["name"] == name)]

    def scenario(self, name: str = BASE) -> pd.DataFrame:
        """The outlook of one scenario, by year."""
        return self.outlook[self.outlook["scenario"] == name].set_index("year").sort_index()

    def of_these_bridges(self, table: pd.DataFrame, *, with_nhs: bool = False) -> pd.DataFrame:
        """The rows of `forecasts` or `past_condition` that are about the bridges of this view."""
        by, name = self.part or (NETWORK, ALL_BRIDGES)
        return table[(table["by"] == by) & ((table["group"] == name) | (with_nhs and not self.part))]

    def own(self, table: pd.DataFrame) -> pd.DataFrame:
        """The rows of a table of the statutory plans that are about the bridges of this view."""
        by, name = self.part or (NETWORK, ALL_BRIDGES)
        return table[(table["by"] == by) & (table["name"] == name)]

    def forecast(self, scenario: str) -> pd.DataFrame:
        """These bridges by year, with the `usual` major work or with `none`. It is empty for those of no region."""
        rows = self.of_these_bridges(self.forecasts)
        return rows[rows["scenario"] == scenario].set_index("year").sort_index()

    @cached_property
    def found(self) -> pd.DataFrame:
        """The condition of these bridges in each year of the past."""
        return self.of_these_bridges(self.past_condition).set_index("year").sort_index()

    @cached_property
    def last_hindcast(self) -> pd.Series:
        """That of all bridges in the last year found, from the origin nearest to five years before. It may be empty."""
        rows = self.hindcasts[self.hindcasts["group"] == ALL_BRIDGES]
        rows = rows.assign(off=(rows["year"] - rows["origin"] - HINDCAST_HORIZON_YR).abs())
        rows = rows.sort_values(["year", "off", "origin"], ascending=[False, True, False])
        return rows.iloc[0] if len(rows) else pd.Series(dtype=object)

    @cached_property
    def years(self) -> pd.DataFrame:
        """The whole network's base scenario, with the spending and the projects of these bridges."""
        base = self.budgets[self.budgets["scenario"] == BASE].set_index("year")
        own = self.programme.groupby("year").agg(spent=("cost", "sum"), projects=("bridge", "nunique"))
        base = base.assign(**own.reindex(base.index, fill_value=0))
        return base.assign(budget=np.nan, reserve=np.nan) if self.part else base

    def banded(self, name: str = BASE) -> pd.DataFrame:
        """One scenario by year, with its band. That is of the whole network, so for a part it is empty."""
        rows = self.scenario_outlooks
        rows = rows[(rows["scenario"] == name) & (rows["group"] == ALL_BRIDGES) & (self.part is None)]
        return rows.set_index("year").sort_index()

    @cached_property
    def projects(self) -> pd.DataFrame:
        """One row for each bridge and `year` of starting, safety cases and the greatest savings first.

        Where the planner has spoken, it has the `decision_no`, `decision`, `note` and `outcome` of `decisions`.
        """
        return self._projects_by(["bridge", "start_year"])

    @cached_property
    def decidable(self) -> pd.DataFrame:
        """The `projects`, with the part that a decision fixes or that `is_promised` in a table apart from the rest."""
        return self._projects_by(["bridge", "start_year", "fixed_by"]) if self.has_commitments else self.projects

    def _projects_by(self, key: list[str]) -> pd.DataFrame:
        members = self.profiles[["bridge", "member", "in_system", "beta"]]
        items = self.programme.merge(members, on=["bridge", "member"], how="left")
        # A project takes the reason of its first item: the weakest structural member, which it is about.
        items["is_promised"] = items["committed"] & items["decision_no"].isna()
        columns = (items[name] for name in ("treatment", "action", "member", "is_promised", "year", "start_year"))
        items["fixed_by"] = items["decision_no"].astype(float).fillna(-items["is_promised"].astype(float))
        items = items.assign(
            decision_no=items["decision_no"].astype(float),
            minor=items["in_system"].eq(False),
            beta=items["beta"].fillna(0),
            parts=[
                ((name, action, member, promised),) * (year == start)
                for name, action, member, promised, year, start in zip(*columns, strict=True)
            ],
            actions=items["action"].map({action: 2**place for place, action in enumerate(ACTIONS)}).astype(int)
            * ~items.duplicated([*key, "action"]),
            standing=np.select([items["committed"], items["firm"].eq(False), items["robust"].eq(True)], [0, 3, 1], 2),
        )
        grouped = items.sort_values([*key, "is_promised", "minor", "beta"], kind="stable").groupby(key, sort=False)
        sums = dict.fromkeys(("cost", "benefit", "parts", "actions"), "sum")
        largest = dict.fromkeys(("safety", "end_year", "standing", "decision_no", "is_promised"), "max")
        totals = grouped.agg(sums | largest | {"reason": "first"})
        works = {parts: _as_works(parts) for parts in set(totals["parts"])}
        work = {parts: self.work_in_words(parts) for parts in set(totals["parts"])}
        actions = {
            code: " ".join(action for place, action in enumerate(ACTIONS) if code >> place & 1)
            for code in set(totals["actions"])
        }
        totals = totals.assign(
            work=[work[parts] for parts in totals["parts"]],
            works=[works[parts] for parts in totals["parts"]],
            actions=totals["actions"].map(actions),
            standing=np.array(_STANDINGS, dtype=object)[totals["standing"].to_numpy(int)],
        )
        totals = totals.reset_index().rename(columns={"start_year": "year"}).astype({"year": int, "end_year": int})
        totals = totals.sort_values(["year", "safety", "benefit"], ascending=[True, False, False], kind="stable")
        return self._with_decisions(totals)

    def _with_decisions(self, projects: pd.DataFrame) -> pd.DataFrame:
        """A decision that binds nothing, such as a bare note, goes with its project while that stays the same."""
        numbers = projects["decision_no"]
        idle = self.decisions[self.decisions["status"] != HONOURED].dropna(subset="bridge")
        if len(idle):
            of_idle = {(row.bridge, row.proposed_year, row.works): row.decision_no for row in idle.itertuples()}
            names = zip(projects["bridge"], projects["year"], projects["works"], strict=True)
            numbers = numbers.fillna(pd.Series([of_idle.get(name) for name in names], projects.index, float))
        said = self.decisions.set_index("decision_no")
        columns = {name: numbers.map(said[name]).astype(object) for name in ("decision", "note", "outcome")}
        return projects.assign(decision_no=numbers, **columns)

    def work_in_words(self, parts: Iterable[_Part]) -> str:
        """Each treatment, with its members unless the library names them. Promised work has only its action."""
        language = self.language
        library = self.used.library
        members_of: dict[tuple[str, bool], list[str]] = {}
        for name, _, member, committed in parts:
            members_of.setdefault((name, committed), []).append(member)
        texts = []
        for (name, committed), members in members_of.items():
            listed = ", ".join(map(language.word, members))
            if committed:
                texts.append(language("{action} {members}", action=language(name), members=listed))
            elif members in _NEED_NO_NAME or (name in library and library[name].members):
                texts.append(language.word(name))
            else:
                texts.append(f"{language.word(name)} ({listed})")
        text = "; ".join(texts)
        return text[:1].upper() + text[1:]

    def within_sight(self, profiles: pd.DataFrame) -> pd.DataFrame:
        """Without the years that are too far ahead to show, and with remaining lives cut off there."""
        years = profiles[["repair_year", "replace_year"]]
        return profiles.assign(
            **years.where(years <= self.as_of.year + FURTHEST_SHOWN_YR),
            remaining_life_yr=profiles["remaining_life_yr"].clip(upper=FURTHEST_SHOWN_YR),
        )

    @cached_property
    def new_bridges_due(self) -> pd.Series:
        """By bridge, the year of a need that is a new bridge. That may be long before the replacement level."""
        needs = self.needs[(self.needs["member"] == WHOLE_BRIDGE) & (self.needs["action"] == "replace")]
        return needs.groupby("bridge")["due_year"].min().astype(float)

    @cached_property
    def bridges(self) -> pd.DataFrame:
        """The bridges in service, each with its condition, profile, inspections and first project."""
        system = self.within_sight(self.profiles[self.profiles["member"] == SYSTEM]).set_index("bridge")
        bridges = self.standing.join(
            system[["beta", "reliability_grade", "repair_year", "replace_year", "remaining_life_yr", "basis"]]
        )
        states = self.states.set_index("bridge")
        graded = states.dropna(subset="worst_member")
        words = {member: self.language.word(member) for member in graded["worst_member"].unique()}
        grades = {grade: self.language.word(grade) for grade in graded["worst_grade"].unique()}
        first = self.projects.drop_duplicates("bridge").set_index("bridge")
        return bridges.assign(
            bridge=bridges.index,
            condition=states["condition"].where(states["condition"].notna(), "ungraded"),
            worst=graded["worst_member"].map(words).astype(object)
            + " "
            + graded["worst_grade"].map(grades).astype(object),
            grade_note=states["replaced_year"].dropna().map(self._grade_note).astype(object),
            inspected=states["last_date"],
            inspection_due=states["due_date"],
            replace_year=np.fmin(bridges["replace_year"], self.new_bridges_due.reindex(bridges.index)),
            planned_year=first["year"],
            work=first["work"],
            planned_under=self.planned_under,
        )

    @cached_property
    def _second_records(self) -> pd.Series:
        return second_records(self.standing)

    @cached_property
    def planned_under(self) -> pd.Series:
        """For the second record of a border bridge, the state and number of the record that has its work."""
        if self.whole:
            return self.whole.planned_under
        seconds = self._second_records
        firsts = self.standing.loc[seconds, ["authority", "bridge_id"]].itertuples(index=False)
        return pd.Series([" ".join(names) for names in firsts], seconds.index, object)

    def once_each(self, rows: pd.DataFrame, *keys: str) -> pd.DataFrame:
        """These rows without those of a second record whose first has a row too, with the same `keys`."""
        first = rows["bridge"].map(self._second_records)
        as_first = pd.MultiIndex.from_frame(rows[list(keys)].assign(bridge=first))
        return rows[~as_first.isin(pd.MultiIndex.from_frame(rows[[*keys, "bridge"]]))]

    def _grade_note(self, replaced_year: float) -> str:
        return self.language(
            "Taken as new: its last grade predates its replacement in {year}.", year=int(replaced_year)
        )

    @cached_property
    def awaiting_record(self) -> pd.Index:
        """The poor bridges whose mending is committed for the present year, and is not on record."""
        named = self.standing[self.standing["bridge_id"].isin([name for _, name in self.schedule.awaiting_record])]
        return named.index[
            pd.MultiIndex.from_frame(named[["authority", "bridge_id"]]).isin(self.schedule.awaiting_record)
        ]

    @cached_property
    def counted(self) -> pd.DataFrame:
        """The `bridges` of a total. One that two of this view's states list is there once."""
        seconds = self._second_records
        return self.bridges.drop(seconds.index) if len(seconds) else self.bridges

    @cached_property
    def by_condition(self) -> pd.DataFrame:
        """Bridges and deck area in each class. A class for the ungraded appears only if there are any."""
        totals = self.counted.groupby("condition").agg(bridges=("status", "size"), area=("deck_area_m2", "sum"))
        totals = totals.reindex([*CLASSES, *totals.index.difference(CLASSES)], fill_value=0)
        return totals.join((100 * totals / totals.sum()).add_suffix("_pct"))

    @cached_property
    def poor_pct_today(self) -> float | None:
        """The share of the graded deck area that is poor, where grades and sizes are known well enough to say."""
        known = (self.bridges["condition"] != "ungraded") & self.bridges["deck_area_m2"].notna()
        area = self.by_condition["area"]
        return float(100 * area["poor"] / area[list(CLASSES)].sum()) if known.mean() >= 0.5 else None

    @cached_property
    def commonest_basis(self) -> str:
        """What most members' forecasts rest on."""
        return str(self.members["basis"].mode()[0])

    @property
    def has_commitments(self) -> bool:
        """Whether any of the programme's work on these bridges is committed."""
        return bool(self.programme["committed"].any())

    @cached_property
    def lives(self) -> pd.DataFrame:
        """The selected lifetimes of every group, from service life down to repairs."""
        chosen = self.lifetimes[self.lifetimes["selected"]]
        chosen = chosen.assign(
            order=chosen["kind"].map(["service", "threshold", "repair"].index), of_group=chosen["group"] != ALL
        )
        return chosen.sort_values(["order", "member", "of_group"], kind="stable")
