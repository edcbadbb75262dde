"""The classes that units are planned in, and the types of unit that start alike."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bms.condition.paces import PACES
from bms.domain.arrays import Floats, Ints, Singles, by_distinct
from bms.domain.members import NOTHING
from bms.planning.model.commitments import Commitments
from bms.planning.model.network import Network
from bms.planning.model.remedies import Remedy
from bms.planning.model.states import RUNNING
from bms.planning.model.units import Units

# The edges of the bands: of pace, of the users' yearly loss over the value, and of the value over the first step of
# payment.
_PACE_EDGES = (0.75, 1.3)
_USER_COST_EDGES = (0.03,)
_SIZE_EDGES = (0.3, 1.6, 8, 30)
_OF_BRIDGES = ["value", "setup", "delay_cost", "material", "on_nhs", "repair_beta", "repair_year"]
# What a unit's rewards are in proportion to, beside its value.
TRAITS = [*RUNNING[1:], "setup", "delay_cost"]


@dataclass(frozen=True)
class Grouping:
    """Units of one kind in their classes.

    table: the `units`, with each one's `pace`, `class`, `type`, `fund`, `value`, `material` and TRAITS; the `latest`
        year for work; and whether it `has_commitment`. The `units` themselves keep only their states and rows.
    paces: [pace, part], the mean pace of wear in each band.
    classes: a row for each, with its `fund`, `material`, total `value`, typical `size`, TRAITS per unit of value and
        paces of major work.
    types: a row for each, with its `pace`, `class`, `known` state, `age_yr`, `unseen`, total `value`, paces of
        major work, and the first year in which it is `free` for work.
    chances: [type, state], as last known. committed: [type, part, year], the codes of the actions.
    """

    units: Units
    remedies: list[Remedy]
    table: pd.DataFrame
    paces: Floats
    classes: pd.DataFrame
    types: pd.DataFrame
    chances: Singles
    committed: Ints

    @cached_property
    def traits(self) -> Singles:
        """[trait, class], per unit of value."""
        return self.classes[TRAITS].to_numpy(np.float32).T.copy()

    def priced(self, running: Singles) -> Singles:
        """Costs [..., class, RUNNING] as one amount per unit of each class's value."""
        return sum((running[..., place] * self.traits[place - 1] for place in range(1, len(RUNNING))), running[..., 0])


def grouped(network: Network, units: Units, commitments: Commitments, fund: Ints) -> Grouping:
    """Class the units by their pace of wear, users, size, material and fund, and by the group that goals are about."""
    states, position = units.states, units.table["position"].to_numpy()
    bridges = network.bridges[_OF_BRIDGES].iloc[position].reset_index(drop=True)
    costs = network.assumed.costs
    is_left_alone = network.is_left_alone[position]
    remedies = units.remedies
    materials = {remedy.material for remedy in remedies}
    material = by_distinct(bridges["material"], str.casefold)
    is_held_higher = (bridges["repair_beta"] > states.repair_betas[0]) & (bridges["repair_year"] < network.years.stop)
    usual = {
        "value": bridges["value"],
        "setup": bridges["setup"],
        "work": -1,
    }
    table = units.table.assign(
        **{name: column for name, column in usual.items() if name not in units.table},
        delay_cost=bridges["delay_cost"],
        major_value=lambda own: own["value"] * is_held_higher,
        fund=fund[position],
        material=material.where(material.isin(materials - {None}), ""),
        pace=_numbered(np.digitize(np.exp(np.log(units.pace).mean(axis=1)), () if states.is_outlived else _PACE_EDGES)),
    )
    table["class"] = _numbered(
        table["fund"],
        table["material"],
        np.digitize(table["user_cost"] / table["value"], _USER_COST_EDGES),
        np.digitize(table["value"] / min(costs.payment_steps, default=5e6), _SIZE_EDGES),
        (bridges["on_nhs"] == 1) & (network.assumed.programme.goal_group != "all"),
        is_left_alone,
    )

    # Work that falls due on a date has allowed for the commitments already.
    by_grade = "work" not in units.table
    committed = commitments.actions[units.rows] * by_grade
    free_from = commitments.free_from[units.rows].max(axis=1) * by_grade
    table["has_commitment"] = free_from > 0
    if by_grade:
        table["latest"] = commitments.latest[units.rows].min(axis=1)
    is_poor = states.is_poor[table["known"]].any(axis=1) & states.structural
    table["rested"] = np.maximum(table["rested"], free_from)
    if by_grade and not states.structural:
        table.loc[network.awaits_structure[position], "rested"] = network.horizon
    table.loc[is_left_alone, "rested"] = network.horizon
    table["free"] = np.maximum(table["rested"], table["ready"] * is_poor)
    course = np.zeros(len(table), dtype=int)
    works = (committed != NOTHING).any(axis=(1, 2))
    course[works] = 1 + np.unique(committed[works], axis=0, return_inverse=True)[1].ravel()
    # Grades that are not known for sure are pooled only with those that are about as bad.
    spread = np.round(4 * (units.chances @ np.arange(units.chances.shape[2])).sum(axis=0))
    alike = ["pace", "class", "known", "age_yr", "unseen", "free"]
    table["type"] = _numbered(*(table[name] for name in alike), course, spread)

    def mean(key: str, values: Floats) -> Floats:
        weight = table["value"].to_numpy()
        sums = [np.bincount(table[key], weight * column) for column in values.T]
        return np.column_stack(sums) / np.bincount(table[key], weight)[:, None]

    def summary(key: str, columns: list[str]) -> pd.DataFrame:
        rows = table.groupby(key).agg({**dict.fromkeys(columns, "first"), "value": "sum"}).reset_index(drop=True)
        return rows.assign(**dict(zip(PACES[1:], mean(key, table[PACES[1:]].to_numpy()).T, strict=True)))

    classes = summary("class", ["fund", "material"])
    classes["size"] = mean("class", table[["value"]].to_numpy())[:, 0]
    classes[TRAITS] = table.groupby("class")[TRAITS].sum().to_numpy() / classes[["value"]].to_numpy()
    chances = states.joined([mean("type", of_part) for of_part in units.chances])
    examples = np.unique(table["type"], return_index=True)[1]
    types = summary("type", alike)
    paces = mean("pace", units.pace)
    # What is needed no more of each unit is let go.
    table = table.drop(columns=[*PACES[1:], "age_yr", "unseen", "free"])
    table = table.astype({name: np.int32 for name, column in table.items() if column.dtype == np.int64})
    units = replace(units, table=units.table.iloc[:0].copy(), chances=np.zeros((0, 0, 0)), pace=np.zeros((0, 0)))
    return Grouping(units, remedies, table, paces, classes, types, chances.astype(np.float32), committed[examples])


def _numbered(*keys: object) -> Ints:
    """A number from 0 for each distinct row of these columns."""
    columns = pd.DataFrame({place: np.asarray(key) for place, key in enumerate(keys)})
    return columns.groupby(list(columns)).ngroup().to_numpy()
