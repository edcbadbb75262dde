import json

import numpy as np
import pandas as pd
import pytest
from files import write
from scipy import stats

from bms import api

LIVES = stats.weibull_min(2, scale=20).rvs(300, random_state=0).round(1)
TABLE = pd.DataFrame({"duration": np.minimum(LIVES, 25), "observed": (LIVES < 25).astype(int)})


def test_the_command_agrees_with_scipy_and_needs_no_database(bms, site):
    TABLE.to_csv("lives.csv", index=False)
    fits = json.loads(bms("fit", "lives.csv", "--json", "--percentile", 1, "--age", 15).out)
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(TABLE["duration"], LIVES >= 25), floc=0)
    (weibull,) = (row for row in fits if row["family"] == "weibull")
    reference = stats.weibull_min(shape, scale=scale)
    assert weibull["parameters"] == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)
    assert (weibull["b1_life_yr"], weibull["reliability_at_15"]) == pytest.approx(
        (reference.ppf(0.01), reference.sf(15)), rel=1e-3
    )
    assert [row["selected"] for row in fits] == [True] + [False] * 12
    assert fits[0]["aic"] == min(row["aic"] for row in fits)
    assert "residual_life_at_design_life_yr" in bms("fit", "lives.csv").out
    assert [path.name for path in site.iterdir()] == ["lives.csv"]


def test_both_layouts_a_frame_and_another_spelling_give_the_same_fits():
    expected = api.fit(TABLE)[["family", "aic"]]
    bounds = pd.DataFrame({"Lower": TABLE["duration"], "UPPER": TABLE["duration"].where(LIVES < 25), "entry": None})
    bounds.to_csv("bounds.csv", index=False, sep=";", decimal=",", encoding="utf-16")
    TABLE.astype({"observed": bool}).to_excel("lives.xlsx", index=False, startrow=2)
    for source in (bounds, "bounds.csv", "lives.xlsx"):
        pd.testing.assert_frame_equal(api.fit(source)[["family", "aic"]], expected)


@pytest.mark.parametrize(
    ("text", "mean", "warning"),
    [
        ("duration,observed\n10,1\n20,0\n30,0\n", 60, "so few ended lives"),
        ("duration,observed\n" + "10,1\n" * 20, 10, "no fit for weibull"),
        ("duration,observed\n0,1\n0,0\n4,1\n8,1\n12,1\n", 6.06, "age zero"),
        ("lower,upper\n" + "0,1000\n1,900\n2,5\n6,9\n12,\n" * 5, None, ""),
    ],
    ids=["one end", "identical", "age zero", "wide intervals"],
)
def test_thin_evidence_gives_a_fit_and_a_warning(bms, text, mean, warning):
    result = bms("fit", write("lives.csv", text), "--json")
    means = {row["family"]: row["mean_life_yr"] for row in json.loads(result.out)}
    assert means["exponential"] == pytest.approx(mean, rel=0.01) if mean else 5 < means["weibull"] < 20
    assert warning in result.err
    assert ("No family is determined" if warning else "Selected") in bms("fit", "lives.csv").out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("duration,observed\n10,0\n20,0\n", "none of its 2 lives has ended"),
        ("lower,upper,entry\n5,8,2\n5,8,6\n", "row 3: entry is after lower"),
        ("lower,upper\n5,4\n", "row 2: upper is below lower"),
        ("lower,upper\n0,50\n0,60\n", "do not determine any family"),
        ("duration,observed\n-1,1\n", "row 2: an age is negative"),
        ("duration,observed\n3,1\n4,0.1\n", "row 3: observed '0.1' is neither"),
        ("duration,observed\nten,1\n", "row 2: duration 'ten' is not a number"),
        ("age,dead\n1,1\n", "Give the columns duration and observed"),
        ("duration,observed\n", "holds no lives"),
    ],
)
def test_unusable_lives_get_a_clear_message(bms, text, message):
    error = bms("fit", write("lives.csv", text), code=1).err
    assert error.startswith("Error: lives.csv")
    assert message in error
