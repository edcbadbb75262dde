import datetime as dt
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from files import chain_of, model_of, nbi, start_of, write
from hypothesis import given
from hypothesis import strategies as st

from bms import api
from bms.condition.ageing import age_and_treat
from bms.condition.defaults import default_chain
from bms.condition.forecast import bridge_forecasts
from bms.condition.joint import cohorts
from bms.condition.rates import fit_rates
from bms.condition.scoring import count_chain
from bms.domain.grades import letter_level, step_on
from bms.domain.members import MEMBER_REPAIR
from bms.domain.scales import SCALES

RATES = np.array(
    [
        [0, 0.2, 0.02, 0, 0],
        [0.01, 0, 0.06, 0.01, 0],
        [0.02, 0.02, 0, 0.05, 0],
        [0.05, 0.1, 0, 0, 0.08],
        [0.3, 0, 0, 0, 0],
    ]
)
DAY = dt.date(2020, 12, 31)


def walk(steps, years, rng, pace=1.0, rates=RATES):
    """The steps after `years`, by drawing each wait and each jump."""
    steps, left = steps.copy(), np.broadcast_to(years, len(steps)).astype(float)
    while (left > 0).any():
        own = np.triu(rates)[steps] * np.reshape(pace, (-1, 1)) + np.tril(rates)[steps] + 1e-12
        left -= rng.exponential(1 / own.sum(axis=1))
        jump = (own.cumsum(axis=1) < rng.random((len(steps), 1)) * own.sum(axis=1, keepdims=True)).sum(axis=1)
        steps = np.where(left > 0, jump, steps)
    return steps


def load_network(years, count=1200, db=None):
    """Letter grades of decks, of which the steel ones wear twice as fast as RATES and the others half as fast."""
    rng, steel = np.random.default_rng(0), np.arange(count) % 2 == 0
    bridges = pd.DataFrame(
        {"bridge_id": range(count), "built_year": 1980, "material": np.where(steel, "steel", "stone")}
    )
    bridges.to_csv("b.csv", index=False)
    steps, rows = rng.integers(0, 4, count), []
    for year, gap in zip(years, np.diff([years[0], *years]), strict=True):
        steps = walk(steps, gap, rng, np.where(steel, 2, 0.5))
        rows.append(bridges[["bridge_id"]].assign(date=year, member="deck", grade=np.array(list("ABCDE"))[steps]))
    pd.concat(rows).to_csv("i.csv", index=False)
    api.ingest(["b.csv", "i.csv"], db=db)
    return steps


def chances(year, policy="usual", member="deck", **where):
    rows = api.export("forecast", year=year, policy=policy, **where).query("member == @member")
    return rows.pivot_table(index="bridge_id", columns="grade", values="probability", fill_value=0)


def test_rates_are_recovered_from_uneven_gaps_with_skips_upkeep_and_repairs():
    rng = np.random.default_rng(0)
    chain = chain_of("deck", "letter", RATES)
    # A repair ends a passage, in a sixth state.
    until_repair = np.pad(np.c_[chain.wear + chain.upkeep, chain.work_rates[MEMBER_REPAIR]], ((0, 1), (0, 0)))
    start, gap = rng.integers(0, 5, 100_000), rng.choice([1, 2, 5, 10], 100_000)
    passages = pd.DataFrame({"gap": gap, "start": start, "end": walk(start, gap, rng, rates=until_repair)})
    passages = passages.assign(first=passages.index, span=passages.index, weight=1.0, chain=0, pace=1.0)
    (fitted,) = fit_rates(passages, [default_chain("deck", "letter")], 20)
    for name in ("wear", "upkeep", "work_rates"):
        assert getattr(fitted, name) == pytest.approx(getattr(chain, name), abs=0.006, rel=0.04), name


def test_advancing_agrees_with_simulation_and_with_the_closed_form():
    chain, start = chain_of("deck", "letter", RATES), np.eye(5)[[1]]
    simulated = np.bincount(walk(np.ones(200_000, int), 12, np.random.default_rng(1), 1.5)) / 200_000
    assert (start @ chain.transitions(12.0, 1.5, 1.0))[0] == pytest.approx(simulated, abs=0.003)
    unrepaired = walk(np.ones(200_000, int), 12, np.random.default_rng(1), 1.5, chain.wear + chain.upkeep)
    aged = age_and_treat(chain, start, np.array([12.0]), np.array([1.5]))
    assert aged[0] == pytest.approx(np.bincount(unrepaired) / 200_000, abs=0.003)
    only_wear = chain_of("deck", "letter", np.triu(RATES))
    assert age_and_treat(only_wear, start, 10.0, 1.0)[0, :2] == pytest.approx([0, np.exp(-0.7)])


@given(st.floats(0, 100).map(lambda index: round(index, 1)))
def test_an_index_lies_in_a_band_of_its_own_letter(index):
    ladder, di = SCALES["index"], (100 - index) / 100
    step = step_on(ladder, di)
    assert letter_level(ladder.defect_index[step]) == letter_level(di)
    assert abs(float(ladder.grades[step]) - index) <= 10.5


def test_the_forecast_learns_a_materials_pace_and_policies_are_ordered():
    last = load_network([2004, 2005, 2007, 2012, 2014, 2020])
    api.run(as_of=DAY, budget=5e7)
    usual, none, plan = (chances(2028, each).rename(index=int).sort_index() for each in ("usual", "none", "plan"))
    for first, pace in ((0, 2), (1, 0.5)):
        truth = walk(np.full(50_000, 1), 8, np.random.default_rng(2), pace)
        found = usual[(last == 1) & (usual.index % 2 == first)].mean()
        assert found.to_numpy() == pytest.approx(np.bincount(truth) / 50_000, abs=0.06)
    assert usual.sum(axis=1).to_numpy() == pytest.approx(1)
    # Routine upkeep lifts a grade by one step, and seldom.
    assert 0 < none[last == 1]["A"].mean() < 0.1
    assert none[last == 3]["A"].max() < 0.01
    assert (usual.cumsum(axis=1) >= none.cumsum(axis=1) - 1e-4).all().all()
    worked = api.export("programme").query("year <= 2028")["bridge_id"].astype(int).unique()
    assert len(worked) > 10
    assert set(np.flatnonzero((plan - none).abs().max(axis=1) > 1e-4)) == set(worked)


@pytest.mark.parametrize(("scale", "by_lowest"), [("nbi", True), ("letter", False)])
def test_bridge_grades_agree_with_drawing_each_independent_member(scale, by_lowest):
    rng, ladder = np.random.default_rng(3), SCALES[scale]
    given, weights = rng.dirichlet(np.ones(len(ladder.grades)), 6), np.array([18.0, 20, 13, 7, 9, 9])
    starts = pd.concat([start_of(f"m{at}", scale, weight=weights[at], by_lowest=by_lowest) for at in range(6)])
    independent = [replace(default_chain(f"m{at}", scale), correlation=0.0) for at in range(6)]
    (cohort,) = cohorts(model_of(independent, starts))
    for members, own in zip(cohort.kinds, given, strict=True):
        members.chances[:] = own
    drawn = np.array([rng.choice(ladder.defect_index, 100_000, p=each) for each in given])
    steps = step_on(ladder, drawn.max(axis=0) if by_lowest else weights @ drawn / weights.sum())
    (bridge,) = bridge_forecasts(cohort)
    found = bridge.chances
    assert found[0] == pytest.approx(np.bincount(steps, minlength=found.size) / 100_000, abs=0.02)


def test_every_forecast_names_its_basis():
    write("b.csv", "bridge_id,built_year\n" + "".join(f"{at},{1950 + at % 70}\n" for at in range(100)))
    api.ingest("b.csv")
    api.run(as_of=DAY, only="refit")
    assert set(api.export("forecast", year=2025)["basis"]) == {"lifetime"}
    ungraded = chances(2025, member="bridge")
    assert ungraded.at["0", "A"] < ungraded.at["69", "A"]
    grades = "".join(f"{at},2020,{60 + at % 70 / 2}\n" for at in range(99))
    api.ingest(write("i.csv", f"bridge_id,date,grade\n{grades}"), scale="index")
    api.run(as_of=DAY, only="refit")
    assert set(api.export("forecast", year=2025)["basis"]) == {"age"}
    assert chances(2020, "none", "bridge").at["24", "72"] == 1


def test_the_count_chain_is_the_textbook_one():
    pairs = pd.DataFrame({"first": 0, "gap": 2.0, "start": [0, 0, 0, 0, 1, 1], "end": [0, 0, 0, 1, 1, 0], "weight": 1})
    matrix = np.array([[0.75, 0.25], [0.5, 0.5]])
    expected = matrix @ matrix @ (matrix + np.eye(2)) / 2
    assert count_chain(pairs, np.eye(2), np.array([5.0, 5.0])) == pytest.approx(expected)


@pytest.mark.slow
def test_backtest_scores_are_those_of_the_exported_forecast(bms):
    truth = np.eye(5)[load_network([2008, 2010, 2012, 2015, 2020])]
    found = json.loads(bms("backtest", "--origin", 2015, "--horizon", 5, "--json").out)
    api.run(as_of=dt.date(2015, 12, 31), only="refit")
    error = chances(2020).rename(index=int).sort_index().to_numpy() - truth
    ours = found["scores"]["forecast"]
    assert ours["rps"] == pytest.approx((error.cumsum(axis=1) ** 2).sum(axis=1).mean(), rel=1e-4)
    assert ours["brier_poor"] == pytest.approx((error[:, 3:].sum(axis=1) ** 2).mean(), rel=1e-4)
    assert ours["rps"] < found["scores"]["markov"]["rps"] < found["scores"]["no_change"]["rps"]
    assert "better than the chain" in bms("backtest", "--origin", 2015, "--horizon", 5).out
    assert "There are grades of 2008, 2010" in bms("backtest", "--origin", 2015, "--horizon", 4, code=1).err
    api.run(as_of=DAY)
    assert "from the end of 2015" in "".join(each.read_text(encoding="utf-8") for each in Path("out").glob("*.html"))


@pytest.mark.slow
def test_facts_after_the_origin_cannot_change_a_forecast():
    rng = np.random.default_rng(5)
    grades = {2010: rng.integers(4, 9, 150)}
    for year in (2012, 2014):
        grades[year] = np.clip(grades[year - 2] + rng.choice([-1, 0, 0, 1], 150), 3, 9)
    past = [nbi(year, {f"N{at}": {"deck": each} for at, each in enumerate(row)}) for year, row in grades.items()]
    # Later facts that confirm the last rises as repairs, correct years, replace and remove bridges, and record work.
    futures = [
        {f"N{at}": {"deck": each, "built_year": 1930 + at % 2 * 87} for at, each in enumerate(grades[2014][:140])},
        {f"N{at}": {"deck": 3, "rebuilt_year": 2013, "adt": 99_000} for at in range(140)},
    ]
    api.ingest(past, db="past.sqlite")
    api.run(as_of=dt.date(2014, 12, 31), only="refit", db="past.sqlite")
    expected, shares = api.export("forecast", year=2018, db="past.sqlite"), []
    for at, rows in enumerate(futures):
        db, work = f"{at}.sqlite", write("m.csv", f"bridge_id,date,action,member\nN{at},2015-01-02,replace,deck\n")
        api.ingest([*past, nbi(2018, rows), work], db=db)
        api.run(as_of=dt.date(2014, 12, 31), only="refit", db=db)
        pd.testing.assert_frame_equal(api.export("forecast", year=2018, db=db), expected)
        shares.append(api.backtest(2014, 4, db=db)["scores"]["forecast"])
    assert shares[0]["poor_pct"] == pytest.approx(shares[1]["poor_pct"], abs=1e-12)
    assert shares[0]["rps"] != shares[1]["rps"]


@pytest.mark.slow
def test_maryland_and_ontario_beat_the_count_chain(data):
    api.ingest([data / "nbi" / f"MD{year}.txt" for year in ("07", "17", "22")])
    scores = {name: each["rps"] for name, each in api.backtest(2017, 5)["scores"].items()}
    assert (scores["no_change"], scores["markov"]) == pytest.approx((0.268, 0.215), abs=0.003)
    assert scores["forecast"] < scores["markov"]
    api.ingest(
        data / "ontario" / "bridge_data.csv", db="on", config=Path(__file__).parents[2] / "examples/ontario.toml"
    )
    assert api.backtest(2008, [4, 5], db="on")["gain_interval_pct"][0] > 0
