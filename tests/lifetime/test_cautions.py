"""Fits that the lives do not determine are flagged, and fits that they do determine are not."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bms import api
from bms.lifetime.cautions import cautions
from bms.lifetime.ranking import rank
from bms.lifetime.spells import Spells

TRUTH = stats.weibull_min(2.5, scale=60)
SPARSE = {
    "five wide intervals": {"lower": [0.02, 0.2, 2, 15, 110], "upper": [0.1, 1.5, 9, 70, 600]},
    "one end": {"duration": [14, 22, 27, 43], "observed": [0, 0, 0, 1]},
}


def entering(youngest, oldest, size=1500, seed=0):
    """Lives with a mean of 53 years that come under watch between these ages, and are checked every second year."""
    rng = np.random.default_rng(seed)
    entry = rng.uniform(youngest, oldest, size).round(2)
    lives = TRUTH.isf(rng.random(size) * TRUTH.sf(entry))
    lower = entry + (lives - entry) // 2 * 2
    return pd.DataFrame({"entry": entry, "lower": lower, "upper": lower + 2})


def cautions_on(lives, by="aic"):
    return cautions(rank(Spells.of(lives["lower"], lives["upper"], lives["entry"]), by), 10)


def test_lives_that_enter_after_the_mean_are_flagged_and_so_is_the_disagreement_of_families(bms):
    entering(90, 110).to_csv("lives.csv", index=False)
    result = bms("fit", "lives.csv")
    assert "below the ages watched, which begin at about 90" in result.err
    assert "families fit about equally well and disagree" in result.err
    assert "only if this family is the right one" in result.out
    assert api.fit("lives.csv")["cautions"][0] == ["early_ends_unseen", "families_disagree"]


@pytest.mark.parametrize("by", ["aic", "anderson_darling"])
@pytest.mark.parametrize("youngest", [50, 90])
def test_late_entry_is_flagged_whichever_family_wins_and_despite_a_stray_young_life(youngest, by):
    lives = entering(youngest, youngest + 20, seed=1)
    lives.loc[0, "entry"] = 0
    assert "early_ends_unseen" in cautions_on(lives, by)


@pytest.mark.parametrize("name", SPARSE)
def test_sparse_lives_determine_no_family(bms, name):
    pd.DataFrame(SPARSE[name]).to_csv("lives.csv", index=False)
    result = bms("fit", "lives.csv")
    assert "no family is determined" in result.err
    assert "No family is determined" in result.out
    assert "Selected" not in result.out
    (first,) = api.fit("lives.csv").query("selected").itertuples()
    assert "undetermined" in first.cautions
    assert "no family is determined" in first.note


@pytest.mark.parametrize(
    ("lives", "reason"),
    [
        (SPARSE["five wide intervals"], "better fits have flaws"),
        ({"duration": [14, 22, 27] + [43] * 12, "observed": [0, 0, 0] + [1] * 12}, "only 2 of the 13"),
    ],
    ids=["a poor fit", "a degenerate fit"],
)
def test_a_family_that_wins_by_default_is_undetermined_even_with_enough_ends(monkeypatch, lives, reason):
    monkeypatch.setenv("BMS_LIFETIMES__MIN_EVENTS", "3")
    fits = api.fit(pd.DataFrame(lives))
    assert fits["cautions"][0] == ["undetermined"]
    assert reason in fits.attrs["warnings"][-1]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("oldest_entry", "size"), [(0, 100), (0, 3000), (80, 1500)])
def test_well_determined_lives_are_not_flagged(oldest_entry, size, seed):
    assert cautions_on(entering(0, oldest_entry, size, seed)) == {}
