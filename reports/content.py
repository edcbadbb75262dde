"""What one run has to report, joined once for both the page and the workbook."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from bms.authorities import KOREA, STATE_NAMES
from bms.condition.model import Model
from bms.grades import CLASSES
from bms.history import History
from bms.planning.programme import BASE
from bms.reliability.profiles import SYSTEM

_SIGNS = {"USD": "$", "KRW": "₩", "EUR": "€", "GBP": "£"}


@dataclass(frozen=True)
class Content:
    """The facts as the run saw them, its result tables, and the `details` that its jobs left."""

    given_title: str | None
    run_id: int
    as_of: dt.date
    history: History
    condition: pd.Series
    grades: pd.DataFrame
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
    budgets: pd.DataFrame
    details: dict[str, Any]

    @property
    def simulated(self) -> bool:
        return bool(self.imports["simulated"].any())

    @property
    def title(self) -> str:
        if self.given_title:
            return self.given_title
        if self.simulated:
            return "Simulated network"
        if (self.bridges["authority"] == KOREA).all():
            return "Bridges in Korea"
        states = [STATE_NAMES.get(each) for each in sorted(self.bridges["authority"].unique())]
        if not all(states):
            return "Bridge network"
        return " and ".join(map(str, states)) if len(states) <= 2 else f"{len(states)} states and territories"

    @property
    def sign(self) -> str:
        currency = self.details["costs"]["currency"]
        return _SIGNS.get(currency, f"{currency} ")

    @property
    def first_year(self) -> int:
        return self.as_of.year + 1

    @property
    def last_year(self) -> int:
        return int(self.budgets["year"].max())

    def scenario(self, name: str = BASE) -> pd.DataFrame:
        return self.budgets[self.budgets["scenario"] == name].set_index("year")

    @cached_property
    def projects(self) -> pd.DataFrame:
        """The programme with one row per bridge."""
        items = self.programme.sort_values("cost", ascending=False, kind="stable")
        by_bridge = items.groupby("bridge")
        projects = by_bridge.agg(year=("year", "first"), cost=("cost", "sum"), benefit=("benefit", "sum"))
        members = items.groupby(["bridge", "action"], sort=False)["member"].agg(", ".join).reset_index()
        work = (members["action"] + " " + members["member"]).groupby(members["bridge"]).agg("; ".join)
        # The reason given for the weakest structural member, which is the one that the project is about.
        weakest = items.merge(self.profiles[["bridge", "member", "in_system", "beta"]], how="left")
        weakest = weakest.sort_values(["in_system", "beta"], ascending=[False, True])
        return projects.join(weakest.groupby("bridge")[["reason", "safety"]].first()).assign(
            work=work.map(str.capitalize)
        )

    @cached_property
    def bridges(self) -> pd.DataFrame:
        """The bridges in service, each with its condition, its profile and its project or the reason for none."""
        bridges = self.history.standing().assign(condition=self.condition)
        system = self.profiles[self.profiles["member"] == SYSTEM].set_index("bridge")
        bridges = bridges.join(
            system[["beta", "reliability_grade", "repair_year", "replace_year", "remaining_life_yr", "basis"]]
        )
        graded = self.grades[self.grades["weight"] > 0]
        worst = graded.sort_values("di", kind="stable").drop_duplicates("bridge", keep="last").set_index("bridge")
        return bridges.assign(
            worst=worst["member"] + " " + worst["grade"],
            inspected_year=graded.groupby("bridge")["time"].max() // 1,
            planned_year=self.projects["year"],
            work=self.projects["work"],
        )

    @cached_property
    def by_condition(self) -> pd.DataFrame:
        """Bridges and deck area in each class. A class for the ungraded appears only if there are any."""
        classes = self.bridges["condition"].where(self.bridges["condition"].notna(), "ungraded")
        totals = self.bridges.groupby(classes).agg(bridges=("status", "size"), area=("deck_area_m2", "sum"))
        totals = totals.reindex([*CLASSES, *totals.index.difference(CLASSES)], fill_value=0)
        return totals.join((100 * totals / totals.sum()).add_suffix("_pct"))

    @property
    def poor_pct_today(self) -> float | None:
        """By deck area, where grades and sizes are known well enough to say."""
        known = self.bridges[["condition", "deck_area_m2"]].notna().all(axis="columns")
        return float(self.by_condition.at["poor", "area_pct"]) if known.mean() >= 0.5 else None

    @property
    def lives(self) -> pd.DataFrame:
        """The selected lifetimes, from service life down to repairs."""
        order = {"service": 0, "threshold": 1, "repair": 2}
        return self.lifetimes.query("selected and group == 'all'").sort_values(
            "kind", key=lambda kind: kind.map(order), kind="stable"
        )
