"""FORM against Pystra, pier histories against OpenSeesPy, and the time of the two large studies.

python benchmarks/methods.py
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pystra

from bms import api
from bms.reliability import form
from bms.seismic.motions import unit_records
from bms.seismic.response import respond
from bms.settings.cases.seismic import Motions, Pier
from bms.settings.parameters import Targets

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests" / "support"))
import opensees  # noqa: E402


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def by_pystra(strength: float, dead: float) -> None:
    loads = form.nominal_loads(dead)
    model = pystra.StochasticModel()
    statistics = {
        "r": (1.229 * strength, 0.13),
        "dc": (1.05 * loads[0], 0.1),
        "dw": (loads[1], 0.25),
        "ll": (loads[2], 0.2),
    }
    for name, (mean, cov) in statistics.items():
        distribution = pystra.Normal if name in ("dc", "dw") else pystra.Lognormal
        model.addVariable(distribution(name, mean, mean * cov))
    pystra.Form(model, pystra.LimitState(lambda r, dc, dw, ll: r - dc - dw - ll)).run()


def main() -> None:
    """The peers solve one case at a time, so they are timed on a sample."""
    rng = np.random.default_rng(0)
    strength = rng.uniform(1.1, 2.5, 10_000)
    dead = rng.uniform(0.3, 0.8, 10_000)
    ours = timed(lambda: form.forward(strength, form.variables_of((1.229, 0.13), Targets()), form.nominal_loads(dead)))
    theirs = 50 * timed(lambda: list(map(by_pystra, strength[:200], dead[:200])))
    print(f"10,000 limit states: {ours:.3f} s, {theirs / ours:.0f} times as fast as Pystra")

    records = unit_records(Motions(), rng)
    pier = Pier(period_s=0.5, yield_g=0.2)
    intensities_g = np.geomspace(0.05, 1.5, 10)
    ours = timed(lambda: respond(pier, np.array(0.2), records, intensities_g[:, None], 0.01))
    sample = [(record, pga_g) for record in records.T[:5] for pga_g in intensities_g]
    theirs = 40 * timed(lambda: [opensees.history(pier, *motion, 0.01, 2, energy=False) for motion in sample])
    print(f"2,000 pier histories: {ours:.2f} s, {theirs / ours:.0f} times as fast as OpenSeesPy")
    for name in ("seismic/simulated", "lcc/cable-stayed"):
        print(f"{name}: {timed(lambda name=name: api.study(ROOT / 'examples' / f'{name}.toml')):.1f} s")


if __name__ == "__main__":
    main()
