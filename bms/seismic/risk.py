"""The seismic level with the least expected life-cycle cost, and how sure that choice is."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bms.domain.arrays import Floats, Ints
from bms.economics.costs import mean_discount_factor
from bms.seismic.fragility import given_exceedance, simulate_damage, simulated_exceedance
from bms.seismic.losses import damage_indices, expected_losses, hazard_rates, with_totals
from bms.seismic.motions import unit_records
from bms.settings.cases.seismic import Fragility, Level, Study

_RESAMPLES = 40


@dataclass(frozen=True)
class _Earthquakes:
    """What every level is exposed to.

    pga_g, rates_per_yr: the hazard, as `hazard_rates` gives it.
    records: accelerations by [time step, history]; none unless a level has piers.
    resamples: by [resample, history], the histories that each bootstrap resample takes.
    """

    pga_g: Floats
    rates_per_yr: Floats
    records: Floats
    resamples: Ints


@dataclass(frozen=True)
class _Outcome:
    """A level's entries in the result, and its total cost in each resample, if it was simulated."""

    figures: dict[str, Any]
    resampled_totals: list[float] | None = None

    def totals(self) -> list[float]:
        return self.resampled_totals or [self.figures["total_cost"]] * _RESAMPLES


def optimise(case: Study, given_records: Sequence[Floats] = ()) -> dict[str, Any]:
    """The expected life-cycle cost of each level, and the level with the least. Cho et al. (n.d.), eq. 1.

        total = initial cost + present value of the expected repair, human, road-user and regional losses

    Money is in the case's `money_unit`. A level with piers is simulated, and takes the middle of Ditlevsen's bounds.
    Resampling the histories gives its standard errors, and each level's chance of being the cheapest.

    given_records: the user's ground accelerations, in any unit, in place of simulated ones.
    """
    simulated = any(level.piers for level in case.levels)
    earthquakes = _earthquakes(case, given_records, simulated)
    outcomes = [_outcome(case, level, earthquakes) for level in case.levels]
    rows: list[dict[str, Any]] = [
        {"name": level.name, "initial_cost": level.initial_cost} | outcome.figures
        for level, outcome in zip(case.levels, outcomes, strict=True)
    ]

    best = min(rows, key=lambda row: row["total_cost"])
    cheapest_by_resample = np.argmin([outcome.totals() for outcome in outcomes], axis=0)
    chances = np.bincount(cheapest_by_resample, minlength=len(rows)) / _RESAMPLES
    for row, chance in zip(rows, chances.tolist(), strict=True):
        row["optimal"] = row is best
        row["chance_cheapest"] = chance if simulated else None
    return {
        "optimal_level": best["name"],
        "total_cost": best["total_cost"],
        "collapse_probability": best["collapse_probability"],
        "levels": rows,
        "life_yr": case.life_yr,
        "discount_rate": case.discount_rate,
        "discount_factor": mean_discount_factor(case.discount_rate, case.life_yr),
        "money_unit": case.money_unit,
        "histories": case.motions.histories if simulated else 0,
        "left_out": _left_out(case),
        "in_programme": case.in_programme,
        "retrofit": _retrofit(case, rows, best),
    }


def _retrofit(case: Study, rows: Sequence[dict[str, Any]], best: dict[str, Any]) -> dict[str, Any] | None:
    """What the cheapest level gains over the bridge as it is, which is the first level with no initial cost.

        saving = present value of the losses avoided - cost,    loss avoided a year = that present value / (lambda L)

    Amounts are in plain currency. None if no level is the bridge as it is, or if the cheapest level needs no work.
    """
    as_it_is = next((row for row in rows if row["initial_cost"] == 0), None)
    if as_it_is is None or best["initial_cost"] == 0:
        return None
    avoided = case.money_unit * (as_it_is["damage_cost"] - best["damage_cost"])
    cost = case.money_unit * best["initial_cost"]
    return {
        "level": best["name"],
        "cost": cost,
        "saving": avoided - cost,
        "loss_avoided_per_yr": avoided / (case.life_yr * mean_discount_factor(case.discount_rate, case.life_yr)),
    }


def _left_out(case: Study) -> list[str]:
    """The sections that the case lacks, and for which no loss is therefore counted."""
    if all(level.expected for level in case.levels):
        return []
    return [name for name, section in {"people": case.people, "vehicles": case.vehicles}.items() if not section]


def _earthquakes(case: Study, given_records: Sequence[Floats], simulated: bool) -> _Earthquakes:
    rng = np.random.default_rng(case.motions.seed)
    histories = case.motions.histories
    pga_g, rates_per_yr = hazard_rates(case.hazard) if case.hazard else (np.ones(1), np.zeros(1))
    records = unit_records(case.motions, rng, given_records) if simulated else np.empty((0, histories))
    resamples = rng.integers(0, histories, (_RESAMPLES, histories))
    if given_records:
        resamples = _resampled_records(len(given_records), histories, rng)
    return _Earthquakes(pga_g, rates_per_yr, records, resamples)


def _resampled_records(records: int, histories: int, rng: np.random.Generator) -> Ints:
    """Resamples that take whole records, because the histories that share a record are not independent."""
    histories_of_record = [np.arange(record, histories, records) for record in range(records)]
    resamples = []
    for drawn in rng.integers(0, records, (_RESAMPLES, records)):
        taken = np.concatenate([histories_of_record[record] for record in drawn])
        resamples.append(np.resize(taken, histories))
    return np.array(resamples)


def _outcome(case: Study, level: Level, earthquakes: _Earthquakes) -> _Outcome:
    if level.expected:
        return _Outcome({"basis": "given"} | with_totals(case, level, level.expected.model_dump()))
    if level.fragility:
        return _integrated(case, level, level.fragility, earthquakes)
    return _simulated(case, level, earthquakes)


def _integrated(case: Study, level: Level, fragility: Fragility, earthquakes: _Earthquakes) -> _Outcome:
    exceedance = given_exceedance(fragility, case.damage, earthquakes.pga_g, damage_indices(case.damage))
    costs = with_totals(case, level, expected_losses(case, level, exceedance, earthquakes.rates_per_yr))
    return _Outcome({"basis": "integrated", **costs, "fragility": _fragility_curves(earthquakes.pga_g, exceedance)})


def _simulated(case: Study, level: Level, earthquakes: _Earthquakes) -> _Outcome:
    pga_g = earthquakes.pga_g
    intensities_g = np.geomspace(pga_g[0], pga_g[-1], case.motions.intensities)
    counts = [pier.count for pier in level.piers]

    def bounds_of(log_damage: Floats) -> tuple[Floats, Floats]:
        return simulated_exceedance(log_damage, counts, intensities_g, pga_g, damage_indices(case.damage))

    def costs_of(exceedance: Floats) -> dict[str, Any]:
        return with_totals(case, level, expected_losses(case, level, exceedance, earthquakes.rates_per_yr))

    log_damage = simulate_damage(case, level.piers, earthquakes.records, intensities_g)
    bounds = bounds_of(log_damage)
    exceedance = np.mean(bounds, axis=0)
    resampled = [costs_of(np.mean(bounds_of(log_damage[..., taken]), axis=0)) for taken in earthquakes.resamples]
    resampled_totals = [costs["total_cost"] for costs in resampled]
    figures = {
        "basis": "simulated",
        "collapse_bounds": [costs_of(bound)["collapse_probability"] for bound in bounds],
        "total_cost_error": float(np.std(resampled_totals, ddof=1)),
        "collapse_probability_error": float(np.std([costs["collapse_probability"] for costs in resampled], ddof=1)),
        **costs_of(exceedance),
        "fragility": _fragility_curves(pga_g, exceedance),
    }
    return _Outcome(figures, resampled_totals)


def _fragility_curves(pga_g: Floats, exceedance: Floats) -> dict[str, list[float]]:
    """The chances of damage beyond repair and of collapse, at every second acceleration."""
    curves = {"pga_g": pga_g, "beyond_repair": exceedance[:, -2], "collapse": exceedance[:, -1]}
    return {name: values[::2].round(5).tolist() for name, values in curves.items()}
