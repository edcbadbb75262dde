import numpy as np
import pandas as pd
from files import nbi

from bms import api
from bms.condition import evidence, network
from bms.db.engine import open_database, reading
from bms.ingest.derive import derive


def test_traits_found_in_blocks_are_those_of_the_whole_network(monkeypatch):
    rng = np.random.default_rng(0)

    def bridges(year):
        built = {n: year - 1 if n == year % 7 else 1950 + n for n in range(30)}
        return {n: {"deck": rng.integers(3, 9), "material": 1 + n // 10, "built_year": built[n]} for n in built}

    api.ingest([nbi(year, bridges(year)) for year in (2016, 2019, 2022)])
    with open_database("bms.sqlite") as engine, reading(engine) as connection:
        history = derive(connection).history
    seen = evidence.observations(history)
    rows = np.flatnonzero(rng.random(len(seen)) < 0.5)
    monkeypatch.setattr(network, "_MOST_GRADES", 40)
    in_blocks = network._traits_at(history, seen, seen["bridge"].map(history.bridges["site"]).to_numpy(), rows)
    pd.testing.assert_frame_equal(in_blocks, evidence.traits(history, seen).iloc[rows].reset_index(drop=True))
