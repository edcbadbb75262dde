"""All families of units together, and the projects that today's grades offer."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bms.domain.arrays import Bools, Floats, Ints, Singles, stacked
from bms.domain.members import ACTION_CODES, PRESERVE, REPLACE
from bms.domain.scales import POOR_FROM
from bms.domain.tables.planning import LOAD_WORK, SCOUR_WORK
from bms.domain.tables.reliability import SAFETY
from bms.planning.model.classes import TRAITS, Grouping
from bms.planning.model.courses import Courses, Projects
from bms.planning.model.family import Family
from bms.planning.model.network import Network, Variant
from bms.planning.model.remedies import Remedy
from bms.planning.model.states import RUNNING
from bms.planning.solver.blocks import Blocks

_OF_UNIT = ["position", "type", "class", "fund", "value", *TRAITS]
# They keep a country's offers small.
_NARROW: dict[str, type] = {
    **dict.fromkeys(["position", "type", "unit"], np.int32),
    **dict.fromkeys(["family", "class", "fund", "option", "payment_yr", "earliest", "latest"], np.int16),
    **dict.fromkeys([*TRAITS, "days"], np.float32),
}


class Problem:
    """A table of `projects` has rows of the `offers`, each with its `start`, which is a year of the programme from 0.

    units: a row for each, with its `family`, its `place` in that, its worst `di`, and the columns of its grouping.
    is_poor, is_poor_structure: by unit. needs_mending: a poor structure that has no work committed to mend it.
    due_works: see `bms.planning.model.due_work`. A unit's `work` is its row there, or -1.
    built: the courses of the first families, if they exist already; and likewise the `units`.
    """

    def __init__(
        self,
        network: Network,
        groupings: Sequence[Grouping],
        due_works: pd.DataFrame,
        variant: Variant | None = None,
        built: Sequence[Courses] = (),
        units: pd.DataFrame | None = None,
    ) -> None:
        self.network = network
        self.due_works = due_works
        self.groupings = groupings
        self.variant = variant or Variant()
        self.courses = [*built, *(Courses(Family(network, own, self.variant)) for own in groupings[len(built) :])]
        self.families = [courses.family for courses in self.courses]
        self.units = _all_units(groupings) if units is None else units
        self.is_poor: Bools = self.units["di"].to_numpy() >= POOR_FROM
        self.is_poor_structure: Bools = self.is_poor & self.units["structural"].to_numpy()
        self.needs_mending: Bools = self.is_poor_structure & ~self.units["has_commitment"].to_numpy()

    def extended(self, grouping: Grouping, works: pd.DataFrame) -> "Problem":
        """With one more family, for further due works. Its units follow all the others."""
        all_works = stacked([self.due_works, works])
        return Problem(self.network, [*self.groupings, grouping], all_works, self.variant, self.courses)

    def varied(self, variant: Variant) -> "Problem":
        """Under other assumptions."""
        return Problem(self.network, self.groupings, self.due_works, variant, units=self.units)

    @cached_property
    def blocks(self) -> Blocks:
        """The families as the solver sees them."""
        return Blocks([family.block for family in self.families])

    @cached_property
    def treatment_of_work(self) -> NDArray[np.object_]:
        """By unit, that of its due work; missing for a unit that goes by grade."""
        return self.units["work"].map(self.due_works["treatment"]).to_numpy(object)

    @cached_property
    def is_coded(self) -> Bools:
        """By unit, whether it is one of the `coded_works`."""
        return pd.Series(self.treatment_of_work).isin([SCOUR_WORK, LOAD_WORK]).to_numpy()

    @cached_property
    def coded_units(self) -> pd.DataFrame:
        """The `work_unit` of each of those, with its `position`, `work`, `row` and `treatment`."""
        coded = self.units.loc[self.is_coded, ["position", "work"]]
        return coded.join(self.due_works[["row", "treatment"]], on="work").reset_index(names="work_unit")

    @cached_property
    def is_urgent_work(self) -> Bools:
        """By unit, whether it is due work that is a safety case, with none committed in its place."""
        works = self.due_works
        return (
            self.units["work"].isin(works.index[(works["cause"] == SAFETY) & works["committed_at"].isna()]).to_numpy()
        )

    @cached_property
    def offers(self) -> pd.DataFrame:
        """Each remedy that applies to a `unit` as it is known today, in order of unit.

        option, code: the remedy's number in its family, and that of its action.
        cost: at the prices of the first year. payment_yr: the years over which it is paid. days: of traffic control.
        earliest, latest: the first and last years in which it may start.
        """
        is_left_alone = self.network.is_left_alone[self.units["position"]]
        offers = self.offers_of(self.units[~self.units["has_commitment"] & ~is_left_alone])
        # Preservation is not named ahead of the light work that is committed.
        is_ahead = ((self.units["latest"] < self.network.horizon) & (self.units["work"] < 0)).to_numpy()[offers["unit"]]
        return offers[~is_ahead | (offers["code"] != PRESERVE)].reset_index(drop=True)

    def offers_of(self, chosen: pd.DataFrame) -> pd.DataFrame:
        """The `offers` of these rows of the units, whatever work is committed on them."""
        parts: list[dict[str, NDArray[Any]]] = []
        for family, units in self._by_family(chosen):
            remedies = family.remedies
            if units.empty and parts:
                continue
            rows, option = np.nonzero(family.applies[1:, units["known"]].T)
            code, materials = pd.factorize(units["material"].to_numpy())
            by_material = [remedy.suits(materials) for remedy in remedies]
            suits = np.array(by_material, dtype=bool).reshape(len(remedies), len(materials))[option, code[rows]]
            rows, option = rows[suits], option[suits]
            own = {name: units[name].to_numpy()[rows] for name in ("family", *_OF_UNIT)}
            place, rested, ready, latest = (
                units[name].to_numpy()[rows] for name in ("place", "rested", "ready", "latest")
            )
            is_major = np.array([remedy.is_major for remedy in remedies], dtype=bool)[option]
            cost = self.variant.price * (own["value"] * _cost_shares(family, place, option + 1) + own["setup"])
            payment_yr = self.network.assumed.payment_years(cost, family.wait_yr[option + 1])
            own |= {
                "unit": units.index.to_numpy()[rows],
                "option": option + 1,
                "code": np.array([ACTION_CODES[remedy.action] for remedy in remedies], dtype=np.int8)[option],
                "cost": cost,
                "payment_yr": payment_yr,
                "days": family.days[option + 1],
                "earliest": np.maximum(rested, ready * is_major),
                "latest": np.minimum(latest, self.network.latest_start(payment_yr)),
            }
            parts.append(
                {name: column.astype(_NARROW.get(name, column.dtype), copy=False) for name, column in own.items()}
            )
        return pd.DataFrame({name: np.concatenate([part.pop(name) for part in parts]) for name in own}, copy=False)

    def blank_offers(self, units: Sequence[int]) -> pd.DataFrame:
        """A row like an offer's for each of these units, which may have none, but with no remedy."""
        own = self.units.loc[list(units), ["family", *_OF_UNIT]]
        return own.assign(unit=own.index, payment_yr=1, earliest=0, latest=0)

    def remedies(self, projects: pd.DataFrame) -> list[Remedy]:
        """That of each project."""
        pairs = zip(projects["family"].tolist(), projects["option"].tolist(), strict=True)
        return [self.families[family].remedies[option - 1] for family, option in pairs]

    def new_bridges(self, projects: pd.DataFrame) -> pd.Series:
        """The positions of the bridges that these projects replace whole."""
        replacing = projects[projects["code"] == REPLACE]
        return replacing.loc[[remedy.is_whole for remedy in self.remedies(replacing)], "position"]

    @cached_property
    def parts(self) -> pd.DataFrame:
        """A row for each `part` of each `unit` that goes by grade, with its `name`, `position` and `structural`."""
        by_grade = self.units[self.units["work"] < 0].reset_index(names="unit")
        return stacked(
            [
                units[["unit", "position", "structural"]].assign(part=place, name=name)
                for family, units in self._by_family(by_grade)
                for place, name in enumerate(family.states.parts)
            ]
        )

    def starting(self, offers: pd.DataFrame, years: range) -> pd.DataFrame:
        """These offers in each of these years that is open to them, with their `benefit`, in order of unit."""
        offer, place = np.nonzero((offers[["earliest"]].to_numpy() <= years) & (offers[["latest"]].to_numpy() >= years))
        columns = {name: column.to_numpy()[offer] for name, column in offers.items()}
        return self.valued(pd.DataFrame(columns | {"start": (years.start + place).astype(np.int16)}, copy=False))

    @cached_property
    def firm_projects(self) -> pd.DataFrame:
        """Every offer in every firm year."""
        return self.starting(self.offers, range(self.network.firm_yr))

    def later_projects_of(self, units: pd.Series) -> pd.DataFrame:
        """Every offer of these units in every later year."""
        years = range(self.network.firm_yr, self.network.horizon)
        return self.starting(self.offers[self.among(units)[self.offers["unit"]]], years)

    def among(self, units: pd.Series) -> Bools:
        """By unit, whether it is one of these."""
        flags = np.zeros(len(self.units), dtype=bool)
        flags[units.to_numpy(int)] = True
        return flags

    @cached_property
    def poor_offers(self) -> pd.DataFrame:
        """The cheapest offer of each poor structure."""
        offers = self.offers[self.is_poor_structure[self.offers["unit"]]]
        return offers.sort_values("cost", kind="stable").drop_duplicates("unit")

    def _by_family(self, table: pd.DataFrame) -> Iterator[tuple[Family, pd.DataFrame]]:
        return ((family, table[table["family"] == number]) for number, family in enumerate(self.families))

    def _split(self, projects: pd.DataFrame) -> Iterator[tuple[Courses, Ints | slice, Projects]]:
        """The courses of each family, with the rows and the columns of its projects."""
        family = projects["family"].to_numpy(np.int16)
        columns = [projects[name].to_numpy(None if len(projects) else int) for name in Projects._fields]
        is_in_order = (family[1:] >= family[:-1]).all()
        ends = np.searchsorted(family, np.arange(len(self.courses) + 1, dtype=np.int16))
        for number, courses in enumerate(self.courses):
            rows = slice(ends[number], ends[number + 1]) if is_in_order else np.flatnonzero(family == number)
            yield courses, rows, Projects(*(column[rows] for column in columns))

    def payments(self, projects: pd.DataFrame, years: int | None = None) -> Floats:
        """[project, year], in whole amounts at each year's prices: of all years, or of the first so many."""
        shares = (self.network.instalments * self.network.inflation)[..., :years]
        row = projects["start"].to_numpy() * shares.shape[1] + projects["payment_yr"].to_numpy()
        payments = shares.reshape(-1, shares.shape[2]).take(row, axis=0)
        payments *= projects["cost"].to_numpy()[:, None]
        return np.rint(payments, out=payments)

    def spending(self, projects: pd.DataFrame, funds: int) -> Floats:
        """[fund, year]."""
        return np.eye(funds)[projects["fund"]].T @ self.payments(projects)

    def discounted_cost(self, projects: pd.DataFrame) -> Floats:
        """The present value of each project's payments."""
        present = self.network.instalments @ self.network.discount
        return present[projects["start"], projects["payment_yr"]] * projects["cost"].to_numpy()

    def valued(self, projects: pd.DataFrame) -> pd.DataFrame:
        """With each one's `benefit`: what it saves against no work before the horizon, less its cost and delays."""
        gross = np.zeros(len(projects))
        amounts = [projects[name].to_numpy() for name in RUNNING]
        for courses, rows, own in self._split(projects):
            if len(own.type):
                gross[rows] = courses.savings(own, [amount[rows] for amount in amounts])
        delay = projects["delay_cost"].to_numpy(float) * projects["days"].to_numpy()
        delay = delay * self.network.discount[projects["start"]]
        return projects.assign(benefit=gross - self.discounted_cost(projects) - delay)

    def relief(self, projects: pd.DataFrame, shown: Ints) -> Singles:
        """See `Courses.relief`."""
        relief = np.zeros((len(projects), len(shown), 2), np.float32)
        for courses, rows, own in self._split(projects):
            if len(own.type):
                relief[rows] = courses.relief(own, shown)
        return relief

    def after(self, projects: pd.DataFrame, values: Sequence[Singles]) -> Singles:
        """See `Courses.after`. The `values` are by family."""
        means = np.zeros((len(projects), *values[0].shape[4:]), np.float32)
        for (courses, rows, own), of_family in zip(self._split(projects), values, strict=True):
            if len(own.type):
                means[rows] = courses.after(own, of_family)
        return means

    @cached_property
    def type_of_units(self) -> Ints:
        """The place of each unit's type among those of all families."""
        before = np.cumsum([0, *(len(own.types) for own in self.groupings)])
        return before[self.units["family"]] + self.units["type"].to_numpy()

    @cached_property
    def class_of_units(self) -> Ints:
        """The same for its class."""
        before = np.cumsum([0, *(len(own.classes) for own in self.groupings)])
        return before[self.units["family"]] + self.units["class"].to_numpy()

    @cached_property
    def busiest_first(self) -> Ints:
        """The units, by their users' loss over their value."""
        return np.argsort(-(self.units["user_cost"] / self.units["value"]).to_numpy(), kind="stable")

    def without(self, values: Sequence[Singles]) -> Singles:
        """By the types of all families; see `Courses.without`."""
        return np.concatenate([courses.without(own) for courses, own in zip(self.courses, values, strict=True)])

    def arrivals(self, projects: pd.DataFrame) -> list[Singles]:
        """By family; see `Courses.arrivals`."""
        return [courses.arrivals(own) for courses, _, own in self._split(projects)]

    def class_weights(self, of_bridges: Floats) -> list[Floats]:
        """By family, the sum of these weights over each class, per unit of its value."""
        return [
            np.bincount(own.table["class"], of_bridges[own.table["position"]]) / own.classes["value"].to_numpy()
            for own in self.groupings
        ]

    @cached_property
    def committed_savings(self) -> Floats:
        """By bridge, what its committed work saves before it is paid for."""
        saved = np.concatenate([courses.committed_saving for courses in self.courses])[self.type_of_units]
        of_units = (self.units[RUNNING].to_numpy() * saved).sum(axis=1)
        coded = self._committed_coded_works()
        of_units[coded["unit"]] += coded["benefit"].to_numpy() + self.discounted_cost(coded)
        return np.bincount(self.units["position"], of_units, len(self.network.bridges)).astype(float)

    def _committed_coded_works(self) -> pd.DataFrame:
        """The `coded_works` whose place committed work takes, as projects that are paid for in its year."""
        year = self.units["work"].map(self.due_works["committed_at"])
        offers = self.offers_of(self.units[self.is_coded & (year >= 0)])
        return self.valued(offers.assign(start=year.to_numpy()[offers["unit"]].astype(int), payment_yr=1))


def _all_units(groupings: Sequence[Grouping]) -> pd.DataFrame:
    tables = [
        grouping.table[[*_OF_UNIT, "known", "rested", "ready", "latest", "has_commitment", "material", "work"]].assign(
            family=number,
            place=grouping.table.index,
            structural=grouping.units.states.structural,
            di=grouping.units.states.di.max(axis=1)[grouping.table["known"]],
        )
        for number, grouping in enumerate(groupings)
    ]
    units = stacked(tables).reset_index(drop=True)
    return units.astype({name: np.int32 for name, column in units.items() if column.dtype == np.int64})


def _cost_shares(family: Family, place: Ints, option: Ints) -> Floats:
    """Of these options on the units at these places. A repair goes by each part's damaged quantity, if known."""
    network, shares = family.network, family.cost_share[option]
    damaged = network.members["damaged_share"].to_numpy()[family.grouping.units.rows]
    if "work" in family.grouping.units.table or np.isnan(damaged).all():
        return shares
    for number, remedy in enumerate(family.remedies, 1):
        if remedy.action == "repair":
            rows = np.flatnonzero(option == number)
            new = family.states.shares[list(remedy.parts)]
            usual = np.full(len(new), remedy.cost_share / max(new.sum(), 1e-12))
            own = damaged[np.ix_(place[rows], np.array(remedy.parts))]
            priced = network.assumed.repair_shares(usual, own, covers=remedy.covers_member) @ new
            shares[rows] = np.where(np.isnan(own).all(axis=1), remedy.cost_share, priced)
    return shares
