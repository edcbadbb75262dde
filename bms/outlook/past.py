"""The condition of the bridges as each earlier year's inventory showed it."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from bms.condition.states import bridge_condition, last_grades
from bms.domain.history import History
from bms.domain.tables import arranged, checked, declaration, from_rows
from bms.domain.tables.outlook import GROUPINGS, Conditions, PastCondition, Stock
from bms.outlook.groups import counted_sites, found_in, groups_of
from bms.settings.parameters import MemberKind

# A year speaks for a group if this share of the bridges that stood in it, and were ever graded, had a grade by then:
# by number and by area.
_LEAST_COVER = 0.8


@checked
def conditions_by_year(
    history: History, kinds: Mapping[str, MemberKind], years: Iterable[int]
) -> dict[int, Conditions]:
    """For each year, the last grades shown by then of the newest graded bridge on each site, unless it was gone."""
    inspections, members = history.inspections, history.members
    shown_from = _first_shown(history)
    last_shown = inspections.groupby("member_no")["year"].max().reindex(members.index)
    wanted = {*declaration(Conditions).names, "generation", "site", "ended_by", "last_seen_year"}
    bridges = history.bridges[[name for name in history.bridges if name in wanted]]
    by_year = {}
    for year in years:
        shown = inspections["member_no"][shown_from <= year]
        then = replace(
            history,
            inspections=inspections.loc[shown.index[~shown.duplicated(keep="last")]],
            members=members.assign(in_service=members["in_service"] | (last_shown >= year)),
        )
        grades = last_grades(then, kinds)
        inspected = grades.groupby("bridge")["inspected"].max()
        condition = bridge_condition(grades, dt.date(year, 12, 31))
        graded = bridges.assign(condition=condition, inspected=inspected)
        newest = graded.dropna(subset="condition").sort_values("generation", kind="stable")
        newest = newest.drop_duplicates("site", keep="last").sort_index()
        by_year[year] = arranged(newest[~_is_gone(newest, year)], Conditions)
    return by_year


def _first_shown(history: History) -> pd.Series:
    """The first year in which each grade was known. Its `year` is the last, if several inventories repeat it."""
    inspections = history.inspections
    after_the_last = inspections.groupby("member_no")["year"].shift() + 1
    first_listed = inspections["member_no"].map(history.members["bridge"].map(history.bridges["first_seen_year"]))
    earliest = np.fmax(np.fmax(after_the_last, first_listed.astype(float)), np.floor(inspections["time"]))
    return np.fmin(inspections["year"], earliest)


def _is_gone(bridges: pd.DataFrame, year: int) -> pd.Series:
    return (bridges["ended_by"] <= year + 1) & ~(bridges["last_seen_year"] >= year)


@checked
def past_condition(history: History, stock: Stock, conditions: Mapping[int, Conditions]) -> PastCondition:
    """The shares and numbers of good and poor bridges in each year that speaks for a group.

    A border bridge that two states showed in a year counts once.
    """
    bridges = history.bridges
    counted_site = bridges["site"].map(counted_sites(bridges, stock))
    ever_graded = bridges.index.isin(history.members["bridge"].to_numpy()[history.inspections["member_no"]])
    rows = []
    for year, shown in conditions.items():
        stood = ever_graded & ~_is_gone(bridges, year) & ~(bridges["built_year"] >= year)
        # A bridge that has no grade yet counts against the cover, unless its site has a graded one.
        awaited = stood & ~bridges["site"].isin(shown["site"])
        own = stock[(stock.index.isin(shown.index) | awaited) & ~counted_site.isin(shown["site"])]
        condition = shown["condition"].reindex(own.index)
        is_graded = condition.notna().to_numpy()
        area_m2 = own["area_m2"].to_numpy()
        for group, of_group in groups_of(own, GROUPINGS):
            graded = of_group[is_graded[of_group]]
            if min(len(graded) / len(of_group), area_m2[graded].sum() / area_m2[of_group].sum()) >= _LEAST_COVER:
                found = found_in(condition.iloc[graded], own["area_m2"].iloc[graded])
                rows.append(group | found | {"year": year, "bridges": len(graded)})
    return from_rows(rows, PastCondition)
