"""Tonight's programme beside the last one."""

import numpy as np
import pandas as pd

from bms.domain.arrays import Floats
from bms.domain.tables import arranged, checked
from bms.domain.tables.planning import RENEWAL, ProgrammeChanges
from bms.planning.model.problem import Problem


def earlier_projects(problem: Problem, before: pd.DataFrame) -> pd.DataFrame:
    """The `unit`, `option` and `start` of each firm project of an earlier programme that is still on offer.

    before: its items, with the number of each `bridge`. Renewals keep to their dates, and need no such favour.
    """
    network = problem.network
    before = before[before["firm"].eq(True) & ~before["committed"] & (before["treatment"] != RENEWAL)]
    projects = pd.DataFrame(
        {
            "position": network.bridges.index.get_indexer(before["bridge"]),
            "treatment": before["treatment"].to_numpy(),
            "start": before["start_year"].to_numpy() - network.first_year,
        }
    ).drop_duplicates()
    offers = problem.offers[problem.offers["position"].isin(projects["position"])]
    names = [remedy.name for remedy in problem.remedies(offers)]
    offers = offers.assign(treatment=np.array(names, dtype=object))
    return offers.merge(projects, on=["position", "treatment"])[["unit", "option", "start"]]


def kept_flags(problem: Problem, projects: pd.DataFrame, before: pd.DataFrame) -> pd.Series:
    """By unit, whether its firm project was `robust` in an earlier programme. One that is new is left out.

    before: its items, with the number of each `bridge`.
    """
    before = before[before["robust"].notna()]
    positions = problem.network.bridges.index.get_indexer(before["bridge"])
    flags = before["robust"].astype(bool).groupby([positions, before["treatment"].to_numpy()]).all()
    firm = projects[projects["firm"] & projects["decision_no"].isna()]
    keys = pd.MultiIndex.from_arrays([firm["position"], [remedy.name for remedy in problem.remedies(firm)]])
    is_known = keys.isin(flags.index)
    return pd.Series(flags.reindex(keys[is_known]).to_numpy(bool), firm["unit"].to_numpy()[is_known])


@checked
def changes(now: pd.DataFrame, before: pd.DataFrame) -> ProgrammeChanges:
    """Bridges whose first project was added, dropped, moved or changed. Both have authority and bridge_id."""

    def first(work: pd.DataFrame) -> pd.DataFrame:
        name = ["authority", "bridge_id"]
        work = work.assign(year=work["start_year"].fillna(work["year"]).astype(int))
        work = work[work["year"] == work.groupby(name)["year"].transform("min")]
        digest: Floats = pd.util.hash_pandas_object(work[["member", "action"]], index=False).to_numpy() % 2**40
        digest = digest * ~work.duplicated([*name, "member", "action"]).to_numpy()
        return work.assign(work=digest.astype(float)).groupby(name).agg({"year": "min", "cost": "sum", "work": "sum"})

    both = first(now).join(first(before), how="outer", rsuffix="_before")
    tests = [both["year_before"].isna(), both["year"].isna(), both["year"] != both["year_before"]]
    both["change"] = np.select(
        [*tests, both["work"] != both["work_before"]], ["added", "dropped", "moved", "changed"], ""
    )
    return arranged(both[both["change"] != ""].reset_index(), ProgrammeChanges)
