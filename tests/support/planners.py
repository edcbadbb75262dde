"""Planners of a stored network under other settings, with no further run."""

from dataclasses import replace

import numpy as np
from replanning import no_limit

from bms.domain.tables import from_rows
from bms.domain.tables.history import CommittedWork
from bms.planning.model.commitments import commit
from bms.planning.programme import Planner


def planner_with(network, committed=(), fund=None, **rules):
    """committed: rows of committed work. rules: settings of the programme."""
    assumed = replace(network.assumed, programme=network.assumed.programme.model_copy(update=rules))
    network = replace(network, assumed=assumed)
    commitments = commit(network, from_rows(list(committed), CommittedWork))
    return Planner.of(network, commitments, np.zeros(len(network.bridges), int) if fund is None else fund, no_limit)


def random_ratings(seed, count):
    """Rows for `files.nbi`: bridges of many sizes, whose members are about as good as each other."""
    rng = np.random.default_rng(seed)
    ratings = (rng.normal(6, 1.1, (count, 1)) + rng.normal(0, 0.7, (count, 3))).round().clip(3, 8).astype(int)
    return {
        f"B{number}": dict(zip(("deck", "superstructure", "substructure"), own, strict=True))
        | {"length_m": round(rng.lognormal(3.6, 1)) + 6, "adt": round(rng.lognormal(8, 1.5)), "on_nhs": number % 2}
        | {"material": "13"[number % 3 > 0], "owner": f"0{1 + number % 2}"}
        for number, own in enumerate(ratings)
    }
