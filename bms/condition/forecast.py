"""The chance of each grade of each member and bridge in a year's inventory, as the joint forecast gives it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bms.condition.joint import Cohort, cohorts
from bms.condition.model import Model
from bms.domain.arrays import Floats, Ints
from bms.domain.grades import is_by_lowest
from bms.domain.members import ACTION_CODES, WHOLE_BRIDGE
from bms.domain.scales import scale_named
from bms.domain.tables import arranged, checked
from bms.domain.tables.condition import GradeBands, GradeChances, PlannedWorks, Starts
from bms.domain.tables.planning import ProgrammeItems
from bms.domain.time import MID_YEAR
from bms.settings.library import Entry

# Major work at the agency's past rates, none, or the programme's. Routine upkeep and work on record count under all.
POLICIES = ("usual", "none", "plan")
# Rarer grades are left out of the table of chances.
_LEAST_CHANCE = 1e-6
_BAND_YEARS_AHEAD = np.arange(0, 21, 2)
_BAND_PERCENTILES = {"best_step": 0.1, "median_step": 0.5, "worst_step": 0.9}


@checked
@dataclass(frozen=True)
class Forecast:
    """Members of one kind on one scale, and the chance [member, step] of each grade."""

    starts: Starts
    chances: Floats

    @property
    def scale(self) -> str:
        """The name of their scale."""
        return str(self.starts["scale"].iloc[0])


def member_forecasts(cohort: Cohort) -> Iterator[Forecast]:
    """The forecast of each kind of member of a cohort, for the year that it has reached."""
    for members in cohort.kinds:
        yield Forecast(arranged(members.starts, Starts), cohort.chances_of(members))


def bridge_forecasts(cohort: Cohort) -> Iterator[Forecast]:
    """The forecast of the bridges of a cohort on each scale, as member `bridge`."""
    starts = pd.concat([members.starts for members in cohort.kinds], ignore_index=True)
    # A bridge takes the basis of its heaviest member, and the scale too unless it goes by the lowest on another.
    counted = starts[starts["share"] > 0].sort_values("share", ascending=False, kind="stable")
    bridges = counted.drop_duplicates("bridge").set_index("bridge")
    ruling = counted[is_by_lowest(counted["scale"])].drop_duplicates("bridge").set_index("bridge")["scale"]
    bridges["scale"] = bridges["scale"].mask(bridges["by_lowest"], ruling)
    for scale, on_scale in bridges.groupby("scale"):
        within = cohort.within(scale_named(scale).edges)[cohort.bridges.get_indexer(on_scale.index)]
        as_members = arranged(on_scale.reset_index().assign(member=WHOLE_BRIDGE), Starts)
        yield Forecast(as_members, np.diff(within, prepend=0, append=1).clip(0))


@checked
def grade_chances(
    model: Model,
    year: int,
    policy: str,
    programme: ProgrammeItems | None = None,
    library: Mapping[str, Entry] | None = None,
) -> GradeChances:
    """The forecasts of members and of their bridges, with a row for each grade that is not vanishingly rare.

    policy: one of the POLICIES. The `plan` has the work of the `programme` up to and within the year,
        with the effects of the `library`.
    """
    assert (policy == "plan") == (programme is not None), "only the plan has a programme"
    planned = None if programme is None else _planned_works(model, programme, library or {})
    members: list[pd.DataFrame] = []
    bridges: list[pd.DataFrame] = []
    for cohort in cohorts(model):
        cohort.advance_to(year, usual=policy == "usual", planned=planned)
        members += map(_rows, member_forecasts(cohort))
        bridges += map(_rows, bridge_forecasts(cohort))
    derived = pd.concat([rows["bridge"] for rows in bridges]) if bridges else []
    parts = pd.concat(members)
    # A bridge's own forecast takes the place of that of a member named `bridge`.
    parts = parts[~((parts["member"] == WHOLE_BRIDGE) & parts["bridge"].isin(derived))]
    return pd.concat([parts, *bridges]).sort_values(["bridge", "member"], kind="stable", ignore_index=True)


def _rows(forecast: Forecast) -> pd.DataFrame:
    shown = forecast.chances >= _LEAST_CHANCE
    rows, steps = np.nonzero(shown)
    return (
        forecast.starts[["bridge", "member", "scale", "basis"]]
        .iloc[rows]
        .assign(
            grade=np.array(scale_named(forecast.scale).grades, dtype=object)[steps],
            probability=forecast.chances[rows, steps] / np.where(shown, forecast.chances, 0).sum(axis=1)[rows],
        )
    )


@checked
def _planned_works(model: Model, items: ProgrammeItems, library: Mapping[str, Entry]) -> PlannedWorks:
    """A project acts in its last year. A new bridge, and committed work on a whole bridge, reach every member."""
    items = items.assign(time=items["end_year"].astype(float).fillna(items["year"]) + MID_YEAR)
    items = items.assign(treatment=items["treatment"].astype(object).mask(items["committed"]).fillna(""))
    on_all = (items["member"] == WHOLE_BRIDGE) & ((items["action"] == "replace") | items["committed"])
    members = model.starts[["bridge", "member"]].reset_index(names="label")
    spread = items[on_all].drop(columns="member").merge(members, on="bridge")
    works = pd.concat([items[~on_all].merge(members, on=["bridge", "member"]), spread])

    texts = [(name, part, text) for name, entry in library.items() for part, text in entry.effect.items()]
    effects = pd.DataFrame(texts, columns=["treatment", "member", "effect"], dtype=object)
    projects = items[["bridge", "time", "treatment"]].drop_duplicates()
    written = projects.merge(effects, on="treatment").merge(members, on=["bridge", "member"])[
        ["label", "time", "effect"]
    ]
    works = works[["label", "time", "action"]].merge(written, on=["label", "time"], how="outer")
    # A member that is not worked on gains no more than a repair could bring.
    works = works.fillna({"action": "repair", "effect": ""})
    heaviest = works.iloc[np.argsort(works["action"].map(ACTION_CODES).to_numpy(int), kind="stable")]
    return arranged(heaviest.drop_duplicates(["label", "time"], keep="last"), PlannedWorks)


@checked
def grade_bands(model: Model, this_year: int) -> tuple[Ints, GradeBands]:
    """The 10th, 50th and 90th percentiles of each member's step over the next 20 years, with no major work.

    Returns the number of each member's band, and the bands.
    """
    shares = np.array(list(_BAND_PERCENTILES.values()))
    steps = np.zeros((len(model.starts), len(_BAND_YEARS_AHEAD), len(shares)), dtype=np.int8)
    for cohort in cohorts(model):
        rows = [model.starts.index.get_indexer(members.starts.index) for members in cohort.kinds]
        for place, years_ahead in enumerate(_BAND_YEARS_AHEAD.tolist()):
            cohort.advance_to(this_year + years_ahead, usual=False)
            for members, own in zip(cohort.kinds, rows, strict=True):
                steps[own, place] = (cohort.chances_of(members).cumsum(axis=1)[:, :, None] < shares).sum(axis=1)
    as_bytes = steps.reshape(len(steps), -1).view(f"V{steps[0].size}").ravel()
    _, examples, band_of_member = np.unique(as_bytes, return_index=True, return_inverse=True)
    bands = pd.DataFrame(steps[examples].reshape(-1, len(shares)).astype(int), columns=list(_BAND_PERCENTILES)).assign(
        band=np.arange(len(examples)).repeat(len(_BAND_YEARS_AHEAD)),
        years_ahead=np.tile(_BAND_YEARS_AHEAD, len(examples)),
    )
    return band_of_member, arranged(bands, GradeBands)
