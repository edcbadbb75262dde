"""The lifetimes and the targets, on the Models page, in the workbook and in `bms target --out`."""

import datetime as dt
import json
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from files import nbi

from bms import api
from bms.jobs.targets import targets_or_error
from bms.reliability import form
from bms.reports.studies.target import target_page
from bms.settings.parameters import Targets

DAY = dt.date(2022, 12, 31)
REMOVED = 40


def run_old_network():
    """Two dumps of bridges that were all over 80 years old at the first, so that no young service life is seen."""
    rng = np.random.default_rng(0)
    ages = rng.integers(80, 110, 240)
    rows = {f"N{number}": {"built_year": 2017 - age, "deck": 6} for number, age in enumerate(ages)}
    gone = {f"N{number}" for number in rng.choice(len(ages), REMOVED, replace=False, p=ages**2 / sum(ages**2))}
    api.ingest([nbi(2017, rows), nbi(2022, {name: row for name, row in rows.items() if name not in gone})])
    api.run(as_of=DAY, budget=1e6)


@pytest.fixture
def network(shared_site):
    shared_site(run_old_network)


def models_page():
    return max(Path("out/reports").glob("*/models.html")).read_text(encoding="utf-8")


def charts_of(page):
    """The title and the traces of each chart."""
    figures = re.findall(r'aria-label="([^"]*)"></div>\s*<script type="application/json">(.*?)</script>', page, re.S)
    return [(title, json.loads(figure)["data"]) for title, figure in figures]


def test_a_run_flags_what_bms_fit_flags(network):
    service = api.export("lifetimes").query("kind == 'service' and selected").iloc[0]
    assert (service["basis"], "early_ends_unseen" in service["cautions"]) == ("fitted", True)
    assert "below the ages watched" in service["note"]
    assert "early ends unseen" in models_page()
    assert "The data leave its family in doubt" in Path("out/index.html").read_text(encoding="utf-8")


def test_the_workbook_has_the_parameters_the_reliability_and_the_removals(network):
    sheets = pd.read_excel("out/programme.xlsx", sheet_name=None)
    service = api.export("lifetimes").query("kind == 'service' and selected").iloc[0]
    parameters = sheets["Parameters"].query("Life == 'service life'")
    assert dict(zip(parameters["Parameter"], parameters["Value"], strict=True)) == pytest.approx(service["parameters"])
    reliability = sheets["Reliability of lives"].iloc[0]
    assert reliability["Reliability at the mean"] == pytest.approx(service["reliability_at_mean"])
    assert reliability["Reliability at the design life"] == pytest.approx(service["reliability_at_design_life"])
    assert sheets["Removals by year"].to_numpy().tolist() == [[year, REMOVED / 5] for year in range(2018, 2023)]
    assert sheets["Removals by age"]["Removed or replaced"].sum() == pytest.approx(REMOVED, abs=0.01)


def test_under_late_entry_the_histogram_is_on_the_scale_of_the_density(network):
    survival, density, hazard = (data for title, data in charts_of(models_page()) if title == "Bridge: service life")
    assert [trace["name"] for trace in survival] == ["95% interval", "95% interval", "Observed", "fitted"]
    assert hazard[0]["type"] == "bar"
    histogram, _ = density
    observed = survival[2]
    last_edge = histogram["x"][-1] + histogram["width"][-1] / 2
    fall = observed["y"][0] - observed["y"][observed["x"].index(last_edge)]
    assert observed["y"][0] < 75
    assert np.dot(histogram["y"], histogram["width"]) == pytest.approx(fall, rel=1e-3)


def test_the_new_sections_read_in_korean(network):
    api.run(only="report", lang="ko")
    text = re.sub(r"<script.*?</script>|<[^>]*>", " ", models_page(), flags=re.S)
    assert "고장률함수" in text
    assert set(re.findall(r"\b[A-Za-z][a-z]{3,}\b", text)) == {"Maryland"}


def test_a_run_that_stored_no_bands_bins_or_cautions_still_gives_a_report(network):
    with closing(sqlite3.connect("bms.sqlite")) as connection, connection:
        connection.execute(
            "UPDATE lifetimes SET cautions = NULL, "
            "observed = json_remove(observed, '$.low', '$.high', '$.bins', '$.removals'), "
            "fitted = json_remove(fitted, '$.density', '$.hazard', '$.bins')"
        )
        connection.execute(
            "UPDATE targets SET curve = json_remove(curve, '$.value_by_ratio', '$.strength', '$.strength_basis')"
        )
    api.run(only="report", region="MD")
    api.run(only="report")
    (survival,) = (data for title, data in charts_of(models_page()) if title == "Bridge: service life")
    assert [trace["name"] for trace in survival] == ["Observed", "fitted"]
    assert "Required strength" not in models_page()


def test_target_writes_strengths_that_give_their_index_and_benefits_that_peak_at_the_optimum(bms):
    rows = json.loads(bms("target", "--json", "--out", "study").out)
    assert "curve" not in rows[0]
    sheets = pd.read_excel("study/study.xlsx", sheet_name=None)
    rules = Targets()
    strengths = sheets["Required strength"].query("`Limit state` == 'LS-2'")
    variables = form.variables_of(rules.resistances["shear, steel"], rules)
    reached = form.forward(strengths["shear, steel"].to_numpy(), variables, form.nominal_loads(0.3)).beta
    assert reached == pytest.approx(strengths["Reliability index"].to_numpy(), abs=1e-3)
    # The published constants of this resistance.
    assert strengths["shear, steel"].to_numpy() == pytest.approx(0.8057 * np.exp(0.1945 * reached), rel=0.03)

    charts = charts_of(Path("study/index.html").read_text(encoding="utf-8"))
    _, benefits, _ = (data for title, data in charts if title == "LS-1")
    peaks = {trace["name"]: trace["x"][np.argmax(trace["y"])] for trace in benefits[:-1]}
    optima = {f"Ratio {ratio}": beta for ratio, beta in rows[0]["beta_by_ratio"].items()}
    assert peaks == pytest.approx(optima, abs=0.06)


@pytest.mark.parametrize(
    ("given", "basis"), [({"demolition_ratio": 0.1}, "published"), ({"live_load": (1, 0.3)}, "set")]
)
def test_the_strength_curves_say_what_they_rest_on_in_korean_too(given, basis):
    page = target_page(targets_or_error(Targets(**given), 23.32, "fitted", "Korea"), "ko")
    (strengths,) = (block for block in page.blocks if block.listing.title == "Required strength")
    assert {chart.basis for chart in strengths.charts} == {basis}
    assert not page.language.missing
