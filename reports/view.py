"""What one run has to report, joined once for the pages and the workbook."""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from bms.condition.model import Model
from bms.domain.authorities import KOREA, STATE_NAMES
from bms.domain.grades import letter_level
from bms.domain.members import SYSTEM
from bms.domain.scales import CLASSES
from bms.planning.programme import BASE
from bms.reports.language import Language
from bms.settings.config import Settings

NO_REGION = "(none)"


@dataclass(frozen=True)
class RunView:
    """The facts as the run saw them, its result tables, and the `details` that its jobs left.

    `standing` are the bridges in service with their condition and replacement value, and `grades` their members.
    `part` names the owner or region, if it is about only one; `outlook` is then that part's, while `budgets` stay
    those of the whole network.
    """

    t: Language
    settings: Settings
    run_id: int
    as_of: dt.date
    standing: pd.DataFrame
    grades: pd.DataFrame
    inspections: pd.DataFrame
    events: pd.DataFrame
    imports: pd.DataFrame
    rejected: pd.DataFrame
    doubts: pd.DataFrame
    lifetimes: pd.DataFrame
    effects: pd.DataFrame
    model: Model
    targets: pd.DataFrame
    profiles: pd.DataFrame
    programme: pd.DataFrame
    unfunded: pd.DataFrame
    changes: pd.DataFrame
    budgets: pd.DataFrame
    outlook: pd.DataFrame
    group_outlooks: pd.DataFrame
    studies: pd.DataFrame
    details: dict[str, Any]
    part: str | None = None

    def only(self, by: str, name: str) -> Self:
        standing = self.standing[self.standing[by].fillna(NO_REGION) == name]
        inside = np.zeros(self.standing.index.max() + 1, dtype=bool)
        inside[standing.index] = True
        names = ("grades", "inspections", "events", "profiles", "programme", "unfunded", "changes")
        tables = {
            each: getattr(self, each)[inside[getattr(self, each)["bridge"].to_numpy(dtype=int)]] for each in names
        }
        groups = self.group_outlooks
        outlook = groups[(groups["by"] == by) & (groups["name"] == name)]
        model = replace(self.model, starts=self.model.starts.loc[tables["grades"].index])
        return replace(self, standing=standing, outlook=outlook, model=model, part=name, **tables)

    @property
    def simulated(self) -> bool:
        return bool(self.imports["simulated"].any())

    @property
    def reported(self) -> str:
        return "simulated" if self.simulated else "reported"

    @property
    def is_split(self) -> bool:
        return (
            len(self.standing) > self.settings.report.split_above
            and self.standing["region"].nunique() > 1
            and not self.part
        )

    @cached_property
    def title(self) -> str:
        t, given = self.t, self.settings.report.title
        if self.part:
            return ": ".join(filter(None, [given, t.word(STATE_NAMES.get(self.part, self.part))]))
        if given or self.simulated:
            return given or t("Simulated network")
        authorities = sorted(self.standing["authority"].unique())
        if authorities == [KOREA]:
            return t("Bridges in Korea")
        if not set(authorities) <= set(STATE_NAMES):
            return t("Bridge network")
        if len(authorities) > 2:
            return t("{n} states and territories", n=len(authorities))
        return t.listed([STATE_NAMES[each] for each in authorities])

    @property
    def first_year(self) -> int:
        return self.as_of.year + 1

    @property
    def last_year(self) -> int:
        return int(self.budgets["year"].max())

    def scenario(self, name: str = BASE) -> pd.DataFrame:
        return self.outlook[self.outlook["scenario"] == name].set_index("year").sort_index()

    @cached_property
    def years(self) -> pd.DataFrame:
        """The whole network's base scenario, with the spending and the projects of these bridges."""
        base = self.budgets[self.budgets["scenario"] == BASE].set_index("year")
        own = self.projects.groupby("year")["cost"].agg(spent="sum", projects="size").reindex(base.index, fill_value=0)
        return base.assign(**own, budget=np.nan if self.part else base["budget"])

    @cached_property
    def projects(self) -> pd.DataFrame:
        """The programme with one row per bridge and year, safety cases and the greatest savings first."""
        key = ["bridge", "year"]
        # The reason given for the weakest structural member, which is the one that the project is about.
        items = self.programme.merge(self.profiles[["bridge", "member", "in_system", "beta"]], how="left")
        items["rank"] = items["beta"].fillna(0) + 10 * items["in_system"].eq(False)
        items = items.sort_values([*key, "committed", "rank"], kind="stable")
        code, labels = pd.factorize(items["action"] + "|" + items["member"])
        grouped = items.assign(code=[(each,) for each in code.tolist()]).groupby(key, sort=False)
        totals = grouped.agg({"cost": "sum", "benefit": "sum", "safety": "max", "reason": "first", "code": "sum"})
        parts = {codes: [labels[each].split("|", 1) for each in codes] for codes in totals["code"].unique()}
        work = {codes: self._in_words(pairs) for codes, pairs in parts.items()}
        actions = {codes: " ".join(sorted({action for action, _ in pairs})) for codes, pairs in parts.items()}
        totals = totals.assign(
            work=[work[each] for each in totals["code"]], actions=[actions[each] for each in totals["code"]]
        )
        return totals.reset_index().sort_values(
            ["year", "safety", "benefit"], ascending=[True, False, False], kind="stable"
        )

    def _in_words(self, pairs: list[list[str]]) -> str:
        by_action: dict[str, list[str]] = {}
        for action, member in pairs:
            by_action.setdefault(action, []).append(self.t.word(member))
        text = "; ".join(
            self.t("{action} {members}", action=self.t(key), members=", ".join(each)) for key, each in by_action.items()
        )
        return text[:1].upper() + text[1:]

    @cached_property
    def bridges(self) -> pd.DataFrame:
        """The bridges in service, each with its profile, its next inspection and its first project."""
        system = self.profiles[self.profiles["member"] == SYSTEM].set_index("bridge")
        bridges = self.standing.join(
            system[["beta", "reliability_grade", "repair_year", "replace_year", "remaining_life_yr", "basis"]]
        )
        graded = self.grades[self.grades["weight"] > 0]
        worst = graded.sort_values("di", kind="stable").drop_duplicates("bridge", keep="last").set_index("bridge")
        inspected = graded.groupby("bridge")["inspected"].max().reindex(bridges.index)
        by_grade = np.array(self.settings.report.inspection_intervals_yr)[letter_level(worst["di"])]
        usual = pd.Series(np.where(worst["scale"] == "nbi", 2, by_grade), worst.index)
        due = inspected + (bridges["inspection_interval_mo"] / 12).fillna(usual)
        first = self.projects.drop_duplicates("bridge").set_index("bridge")
        members = worst["member"].map({each: self.t.word(each) for each in worst["member"].unique()}).astype(object)
        return bridges.assign(
            bridge=bridges.index,
            condition=bridges["condition"].where(bridges["condition"].notna(), "ungraded"),
            worst=members + " " + worst["grade"],
            inspected=_months(inspected),
            inspection_due=_months(due),
            overdue=_months(due) < pd.Timestamp(self.as_of.replace(day=1)),
            remaining_life_yr=bridges["remaining_life_yr"].clip(upper=100),
            planned_year=first["year"],
            work=first["work"],
        )

    @cached_property
    def by_condition(self) -> pd.DataFrame:
        """Bridges and deck area in each class. A class for the ungraded appears only if there are any."""
        totals = self.bridges.groupby("condition").agg(bridges=("status", "size"), area=("deck_area_m2", "sum"))
        totals = totals.reindex([*CLASSES, *totals.index.difference(CLASSES)], fill_value=0)
        return totals.join((100 * totals / totals.sum()).add_suffix("_pct"))

    @cached_property
    def poor_pct_today(self) -> float | None:
        """By deck area, where grades and sizes are known well enough to say."""
        known = self.standing[["condition", "deck_area_m2"]].notna().all(axis="columns")
        return float(self.by_condition.at["poor", "area_pct"]) if known.mean() >= 0.5 else None

    @cached_property
    def lives(self) -> pd.DataFrame:
        """The selected lifetimes of every group, from service life down to repairs."""
        chosen = self.lifetimes[self.lifetimes["selected"]]
        order = chosen.assign(
            at=chosen["kind"].map(["service", "threshold", "repair"].index), sub=chosen["group"] != "all"
        )
        return order.sort_values(["at", "member", "sub"], kind="stable")


def _months(years: pd.Series) -> pd.Series:
    months = np.floor((years.to_numpy(dtype=float) - 1970) * 12 + 0.1).astype("datetime64[M]")
    return pd.Series(months.astype("datetime64[ns]"), years.index)
