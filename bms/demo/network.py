"""A simulated road network, as the tables that its agency would keep.

Bridges and members live by the published distributions, from opening, whether or not anyone was watching. The tables
then show only what an agency would know: ten years of dumps and inspections, and maintenance records from 1995.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from bms.domain.arrays import Floats
from bms.domain.grades import letter_level
from bms.domain.scales import LETTERS
from bms.lifetime.families import Life
from bms.lifetime.published import REPAIR_LIVES, SERVICE_LIFE
from bms.settings.parameters import MEMBERS

TRUE_LIVES = {("service", "bridge"): SERVICE_LIFE} | {("repair", name): life for name, life in REPAIR_LIVES.items()}
DUMP_YEARS = range(2016, 2026)
_RECORDS_FROM, _END = 1995, DUMP_YEARS[-1] + 1
_REPLACED_SHARE = 0.7
_WEARING_PARTS = ("bearing", "joint", "pavement", "drainage")
_REGIONS = ("North", "East", "South", "West", "Central")


@dataclass(frozen=True)
class Network:
    dumps: dict[int, pd.DataFrame]
    inspections: pd.DataFrame
    maintenance: pd.DataFrame


def draw(life: Life, size: int | tuple[int, int], rng: np.random.Generator) -> Floats:
    """Drawn with SciPy, so that the demo checks the fitted families against another implementation."""
    p = life.parameters
    if life.family == "weibull":
        return stats.weibull_min.rvs(p["shape"], scale=p["scale"], size=size, random_state=rng)
    return stats.lognorm.rvs(p["sigma"], scale=np.exp(p["mu"]), size=size, random_state=rng)


def simulate(seed: int, sites: int = 2150) -> Network:
    rng = np.random.default_rng(seed)
    bridges = _bridges(sites, rng)
    dumps = {year: bridges[(bridges["opened"] <= year + 0.5) & (bridges["closed"] > year + 0.5)] for year in DUMP_YEARS}
    listed = bridges.loc[sorted({label for dump in dumps.values() for label in dump.index})]
    visits = _visits(listed, rng)
    inspections, maintenance = zip(*(_member(name, listed, visits, rng) for name in REPAIR_LIVES), strict=True)
    order = ["bridge_id", "date"]
    return Network(
        {year: dump.drop(columns=["opened", "closed"]).sort_values("bridge_id") for year, dump in dumps.items()},
        pd.concat(inspections).sort_values(order, kind="stable"),
        pd.concat(maintenance).sort_values(order, kind="stable"),
    )


def _bridges(count: int, rng: np.random.Generator) -> pd.DataFrame:
    """Every bridge that has stood on each site. Most that close are replaced at once, under the same number."""
    numbers = np.arange(1, count + 1)
    length = np.clip(rng.lognormal(3.6, 0.9, count), 8, 900).round(1)
    sites = pd.DataFrame(
        {
            "bridge_id": [f"SIM-{number:04}" for number in numbers],
            "name": [f"Simulated bridge {number}" for number in numbers],
            "length_m": length,
            "width_m": rng.choice([8.0, 10.5, 12.6, 19.5, 24.0], count, p=[0.3, 0.3, 0.2, 0.15, 0.05]),
            "material": rng.choice(["concrete", "prestressed concrete", "steel"], count, p=[0.45, 0.35, 0.2]),
            "structure_type": np.where(length < 20, "slab", "girder"),
            "adt": np.clip(rng.lognormal(8.0, 1.3, count), 50, 150_000).round(-1).astype(int),
            "detour_km": rng.lognormal(1.5, 0.7, count).round(1),
            "owner": rng.choice(["Simulated highway office", "Simulated county"], count, p=[0.4, 0.6]),
            "region": rng.choice(_REGIONS, count),
            "opened": rng.triangular(1930, 1995, _END, count),
        }
    )
    generations = []
    while len(sites):
        sites = sites.assign(closed=sites["opened"] + draw(SERVICE_LIFE, len(sites), rng))
        generations.append(sites)
        sites = sites[(sites["closed"] < _END) & (rng.random(len(sites)) < _REPLACED_SHARE)]
        sites = sites.assign(opened=sites["closed"])
    bridges = pd.concat(generations, ignore_index=True)
    bridges.insert(1, "built_year", bridges["opened"].astype(int))
    return bridges


def _visits(bridges: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """An inspection every second year. `wear` is the defect index that the ageing of the whole bridge accounts for."""
    times = DUMP_YEARS[0] + rng.uniform(0, 2, (len(bridges), 1)) + np.arange(0, len(DUMP_YEARS), 2)
    visits = bridges.loc[bridges.index.repeat(times.shape[1])].assign(time=times.ravel())
    visits["position"] = np.repeat(np.arange(len(bridges)), times.shape[1])
    visits = visits[visits["time"].between(visits["opened"] + 1, visits["closed"] - 1)]
    return visits.assign(wear=0.45 * ((visits["time"] - visits["opened"]) / (visits["closed"] - visits["opened"])) ** 3)


def _member(
    name: str, bridges: pd.DataFrame, visits: pd.DataFrame, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One kind of member's inspections and maintenance. Its defects grow until each repair, which clears them."""
    lives = draw(REPAIR_LIVES[name], (len(bridges), 40), rng)
    ends = bridges["opened"].to_numpy()[:, None] + lives.cumsum(axis=1)

    at, time = visits["position"].to_numpy(), visits["time"].to_numpy()
    cycle = (ends[at] <= time[:, None]).sum(axis=1)
    used = 1 - (ends[at, cycle] - time) / lives[at, cycle]
    di = 0.05 + visits["wear"] + 0.24 * used**2 + rng.normal(0, 0.015, len(at))
    inspections = {"date": _dates(time), "member": name, "grade": np.array(LETTERS)[letter_level(di)]}

    at, cycle = np.nonzero((ends >= _RECORDS_FROM) & (ends < np.minimum(bridges["closed"], _END).to_numpy()[:, None]))
    worked, replaced = bridges.iloc[at], name in _WEARING_PARTS
    price = 4120 * MEMBERS[name].cost_share * (1 if replaced else 0.2) * rng.lognormal(0, 0.25, len(at))
    maintenance = {
        "date": _dates(ends[at, cycle]),
        "member": name,
        "action": "replace" if replaced else "repair",
        "cost": (price * worked["length_m"] * worked["width_m"]).round(-2).astype(int).to_numpy(),
    }
    return visits[["bridge_id"]].assign(**inspections), worked[["bridge_id"]].assign(**maintenance)


def _dates(times: Floats) -> Floats:
    new_year = (times.astype(int) - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    return (new_year + (times % 1 * 365).astype("timedelta64[D]")).astype(str)
