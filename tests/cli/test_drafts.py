"""Studies of a bridge of the database, and the warning for a case that names none."""

import datetime as dt
import json
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from files import nbi, write
from hypothesis import given
from hypothesis import strategies as st

from bms import api
from bms.jobs.bridge_ids import named_by
from bms.jobs.drafts.assumptions import Assumed
from bms.jobs.drafts.writer import Draft
from bms.reports.language import catalogue
from bms.reports.studies.documents import study_document

DAY = dt.date(2022, 12, 31)
HAZARD = "[seismic]\npga_g = [0.1, 0.3, 0.8, 1.5]\nexceeded_per_yr = [0.02, 0.005, 0.001, 0.0002]\n"
KINDS = ("assess", "lcc", "seismic")
NAME = 'Old "Mill" \\ #1\n다리 🌉'


def rated(rating, **others):
    return {"deck": rating, "superstructure": rating, "substructure": rating} | others


def build_network():
    bridges = {
        "00GOOD": rated(8, built_year=2010),
        "FAIR": rated(6, length_m=90, adt=60_000),
        "WEAKDECK": rated(7, deck=4),
        "FAILED": rated(2),
        "CULVERT": rated("N", culvert=5, structure_type=19),
        "MENDED": rated(4),
        "BOTH": {},
        "RATED": rated(8, built_year=2010, operating_rating=15, posting_evaluation=0),
    }
    api.ingest(nbi(2020, bridges | {"GONE": {"built_year": 1931, "latitude": "38000000"}}, others=25))
    api.ingest(nbi(2022, bridges | {"CULVERT": bridges["CULVERT"] | {"rebuilt_year": 2021}}, others=25))
    api.ingest(nbi(2022, {"BOTH": {"state": "10"}}, name="DE22.txt"))
    quoted = NAME.replace('"', '""')
    api.ingest(write("own.csv", f'bridge_id,name,built_year,length_m\nBARE,"{quoted}",,\nOWN,Ours,1980,40\n'))
    grades = "OWN,2022-03-01,deck,C,0.9\nOWN,2022-03-01,bearing,D,\nOWN,2022-03-01,joint,B,\n"
    api.ingest(write("grades.csv", "bridge_id,date,member,grade,strength_ratio\n" + grades))
    api.ingest(write("work.csv", "bridge_id,date,member,action\nMENDED,2022-09-01,deck,replace\n"))
    api.ingest(write("promised.csv", "bridge_id,planned_year,action\nFAILED,2023,replace\n"))
    write("bms.toml", '[costs]\npast_spending_per_yr = 1e5\n[trees]\ndefault = "OR(structural, AND(bearing, joint))"\n')
    api.run(as_of=DAY, budget=1e6)


@pytest.fixture
def network(shared_site):
    shared_site(build_network)
    write("bms.toml", HAZARD)


def studied(bms, kind, *arguments):
    return json.loads(bms(kind, *arguments, "--json").out)


def drafted(bms, kind, bridge_id):
    return tomllib.loads(bms(kind, "--bridge", bridge_id, "--draft").out)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("bridge_id", ["BARE", "OWN", "CULVERT"])
def test_the_printed_draft_gives_the_same_result_and_marks_every_line(network, bms, kind, bridge_id):
    text = bms(kind, "--bridge", bridge_id, "--draft").out
    result = studied(bms, kind, "--bridge", bridge_id)
    assert studied(bms, kind, write("case.toml", text)) == result

    lines = [line for line in text.splitlines() if " = " in line and not line.startswith("#")]
    assert {line.split(" = ")[0] for line in lines if "  # " not in line} <= {"assumed", "name", "unit"}
    assert result["assumed"] == list(dict.fromkeys(own for own in result["assumed"] if f"assumed: {own}" in text))
    assert {str(own) for own in Assumed if f"assumed: {own}" in text} == set(result["assumed"])
    assert not study_document(result, "ko").language.missing


def test_an_assessment_goes_by_wear_and_says_what_a_load_rating_caps(network, bms):
    assert drafted(bms, "assess", "RATED")["members"] == drafted(bms, "assess", "00GOOD")["members"]
    assert "a load rating caps the index at 1.75" in bms("assess", "--bridge", "RATED", "--draft").out


def test_what_the_inventory_lacks_is_marked_as_assumed(network, bms):
    lacking = {Assumed.AGE, Assumed.SIZE, Assumed.TRAFFIC, Assumed.UNGRADED}
    bare = drafted(bms, "lcc", "BARE")
    assert lacking <= set(bare["assumed"])
    assert not lacking & set(drafted(bms, "lcc", "FAIR")["assumed"])
    assert bare["title"] == f"{api.export('bridges').set_index('bridge_id').loc['BARE', 'name']} (BARE)"
    assert '"Mill" \\ #1' in bare["title"]


@given(st.text(), st.text())
def test_any_text_survives_a_draft(key, text):
    draft = Draft()
    draft.table("members", key)
    draft.put(key, {key: text}, Assumed.AGE)
    assert tomllib.loads(draft.text()) == {"assumed": [Assumed.AGE], "members": {key: {key: {key: text}}}}


def test_every_assumption_has_korean():
    assert not [assumption for assumption in Assumed if catalogue("ko").get(str(assumption)) is None]


@pytest.mark.parametrize("bridge_id", ["00GOOD", "FAIR", "MENDED", "OWN", "BARE"])
def test_the_assessment_has_the_reports_index_but_for_some_months_of_ageing(network, bms, bridge_id):
    profiles = api.export("profiles").query("bridge_id == @bridge_id").set_index("member")
    result = studied(bms, "assess", "--bridge", bridge_id)
    for member in (*result["members"], result["system"]):
        assert member["beta"] == pytest.approx(profiles.loc[member["member"], "beta"], abs=1e-4), member["member"]
    assert result["repair_beta"] == profiles.loc["system", "repair_beta"]


def test_the_assessment_has_the_bridges_own_tree_strength_and_later_work(network, bms):
    own = drafted(bms, "assess", "OWN")
    assert (own["tree"], own["members"]["deck"]["strength_ratio"]) == ("OR(deck, AND(bearing, joint))", 0.9)
    mended = drafted(bms, "assess", "MENDED")["members"]
    assert (mended["deck"]["age_yr"], mended["substructure"]["grade"]) == (0.3, "4")
    assert mended["deck"]["defect_index"] < 0.2
    assert mended["substructure"]["age_yr"] == pytest.approx(62.5, abs=0.1)


def test_prices_are_those_of_the_run_whatever_todays_settings(network, bms):
    write("bms.toml", "[costs]\nreplacement_per_m2 = 1")
    (project,) = api.export("programme").query("bridge_id == 'FAILED'")["cost"]
    assert project != pytest.approx(200 * 4120 * 1.5 + 25_000, rel=0.05)
    replace = drafted(bms, "lcc", "FAILED")["alternatives"][-1]
    assert replace["construction_cost"] == pytest.approx(project, rel=1e-4)


@pytest.mark.parametrize(
    ("bridge_id", "cheapest", "choices"),
    [("00GOOD", "Keep", 3), ("WEAKDECK", "Rehabilitate", 3), ("FAILED", "Replace", 2)],
)
def test_a_good_bridge_is_kept_and_a_poor_one_is_not(network, bms, bridge_id, cheapest, choices):
    result = studied(bms, "lcc", "--bridge", bridge_id)
    assert result["cheapest"]["performance"] == result["cheapest"]["performance_sampled"] == cheapest
    assert len(result["alternatives"]) == choices


def test_a_weak_busy_bridge_in_a_strong_hazard_is_retrofitted(network, bms):
    result = studied(bms, "seismic", "--bridge", "FAIR", "--out", "study")
    assert (result["authority"], result["in_programme"], result["levels"][0]["initial_cost"]) == ("MD", False, 0)
    assert result["retrofit"]["saving"] == pytest.approx(result["levels"][0]["total_cost"] - result["total_cost"])
    assert sorted(path.suffix for path in Path("study").glob("[!.]*") if path.is_file()) == [".html", ".xlsx"]


def test_a_hazard_is_asked_for_and_never_invented(network, bms):
    write("bms.toml", "")
    assert "\n[seismic]\npga_g = [...]" in bms("seismic", "--bridge", "FAIR", code=1).err
    text = bms("seismic", "--bridge", "FAIR", "--draft").out
    assert tomllib.loads(text)["hazard"] == {}
    assert "hazard.pga_g is missing" in bms("seismic", write("case.toml", text), code=1).err
    write("bms.toml", "[seismic]\npga_g = [0.1, 0.2]\nexceeded_per_yr = [0.001, 0.01]")
    assert "bms.toml: seismic: give two or more rising" in bms("seismic", "--bridge", "FAIR", code=1).err


def test_an_identifier_is_matched_as_a_record_is(network, bms):
    assert drafted(bms, "assess", " go od")["bridge_id"] == "00GOOD"
    assert studied(bms, "assess", "--bridge", "both", "--authority", "de")["authority"] == "DE"


@pytest.mark.parametrize(("asked", "found"), [("01", [0]), ("001", [0, 1]), ("7", [2]), ("8", [1]), ("9", [3])])
def test_the_exact_spelling_beats_a_padded_one_and_the_holder_beats_a_former_one(asked, found):
    bridges = pd.DataFrame({"bridge_id": ["01", "1", "7", "9"], "former_ids": [None, "7; 08", None, None]})
    bridges = bridges.assign(authority="MD", status=["in_service"] * 3 + ["removed"])
    assert list(named_by(bridges, asked, None).index) == found


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (["--bridge", "CULVRET"], "has no bridge 'CULVRET'. Did you mean CULVERT ("),
        (["--bridge", "ours"], "Did you mean OWN (Ours)?"),
        (["--bridge", ""], "`bms export bridges` lists them"),
        (["--bridge", "GONE"], "bridge 'GONE' has been removed"),
        (["--bridge", "BOTH"], "Add --authority to choose from: BOTH of DE, BOTH of MD"),
        (["--bridge", "BOTH", "--authority", "VA"], "Choose from: DE, MD, agency"),
        ([], "there is nothing to study"),
        (["case.toml", "--bridge", "FAIR"], "exclude each other"),
        (["case.toml", "--draft"], "go with --bridge"),
        (["--bridge", "FAIR", "--draft", "--json"], "no result for --json"),
    ],
)
def test_a_wrong_request_says_what_to_do(network, bms, arguments, error):
    assert error in bms("lcc", *arguments, code=1).err


def test_a_draft_needs_a_run_of_the_files_that_are_loaded(bms):
    assert "holds no bridges" in bms("lcc", "--bridge", "1", code=1).err
    assert not Path("bms.sqlite").exists()
    api.ingest(nbi(2021, {"1": {}}))
    assert "none yet. Run `bms run` first" in bms("lcc", "--bridge", "1", code=1).err
    api.run(as_of=DAY, budget=1e6)
    api.ingest(nbi(2022, {"1": {}}))
    assert "since the last run. Run `bms run` first" in bms("lcc", "--bridge", "1", code=1).err


def test_a_korean_bridge_with_one_grade_is_studied_in_won(db, bms):
    api.ingest(write("kr.csv", "bridge_id,name,built_year,length_m,width_m\n1,한교,1980,40,10\n"))
    api.ingest(write("grades.csv", "bridge_id,date,grade\n1,2022-03-01,D\n"))
    api.run(as_of=DAY, budget=1e9)
    case = drafted(bms, "lcc", "1")
    assert (case["currency"], list(case["components"])) == ("KRW", ["bridge"])
    assert case["alternatives"][1]["construction_cost"] == 0.31 * 400 * 2.5e6 * 1.5 + 1e7
    assert "“보강”" in bms("lcc", "--bridge", "1", "--lang", "ko").out


def case_of(bridge_id, name):
    return write(name, f'bridge_id = "{bridge_id}"\nage_yr = 5\nmembers.deck.grade = "B"\n')


def test_a_case_run_by_hand_warns_of_its_bridge_only_if_there_are_bridges(network, bms):
    assert "Warning: a.toml: the inventory has no bridge 'NONE'" in bms("assess", case_of("NONE", "a.toml")).err
    assert "is no longer in service" in bms("assess", case_of("GONE", "b.toml")).err
    assert "names several bridges" in bms("assess", case_of("BOTH", "c.toml")).err
    assert not bms("assess", case_of("good", "d.toml")).err
    assert not bms("assess", "a.toml", "--db", "absent.sqlite").err
    assert not bms("assess", "a.toml", "--db", write("broken.sqlite", "no database" * 100)).err


def test_the_night_warns_of_a_case_without_a_bridge_until_it_is_loaded(bms):
    def night():
        warnings = bms("run", "--as-of", DAY, "--budget", 1e6).err
        page = max(Path("out/reports").glob("*/studies.html")).read_text(encoding="utf-8")
        return ["new.toml: the inventory has no bridge" in text for text in (warnings, page)]

    api.ingest(nbi(2021, {"1": {}}))
    case_of("2", "studies/new.toml")
    assert night() == [True, True]
    case_of("1", "studies/other.toml")
    assert night() == [True, True]
    api.ingest(nbi(2022, {"1": {}, "002": {"built_year": 2021}}))
    assert night() == [False, False]
    assert '[0,"new",' in max(Path("out/reports").glob("*/data/bridge.js")).read_text(encoding="utf-8")
