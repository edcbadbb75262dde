import tempfile
from pathlib import Path

import census
import numpy as np
import pytest
from files import assert_same, facts, nbi, rows_of, write
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from bms import api


@pytest.mark.parametrize("numbers", ["new", "swapped"])
@pytest.mark.slow
def test_a_real_state_with_a_third_renumbered_loses_only_its_deleted_bridges(data, load_real, numbers):
    rng = np.random.default_rng(3)
    header, *rows = (line.split(",") for line in (data / "nbi" / "MD22.txt").read_text("latin-1").splitlines())
    rows = [rows[position] for position in rng.permutation(len(rows))]
    deleted = {row[1].strip() for row in rows[:25]}
    kept = rows[25:]
    changed = kept[: len(kept) // 3]
    fresh = [f"N{position}" if numbers == "new" else changed[position - 1][1] for position in range(len(changed))]
    for row, number in zip(changed, fresh, strict=True):
        row[1] = number
    copy = write("MD23.txt", "\n".join(map(",".join, [header, *kept])), "latin-1")
    load_real("nbi/MD22.txt")
    (account,) = api.ingest(copy)
    ended = set(api.export("bridges").query("status != 'in_service'")["bridge_id"])
    assert deleted <= ended
    assert len(ended - deleted) <= 5
    assert account.added <= 5


@pytest.mark.parametrize("rows", [4_000, pytest.param(40_000, marks=pytest.mark.slow)])
def test_census_rows_are_followed_through_drifting_names_and_addresses(rows):
    files, truth = census.write_years(rows, seed=7)
    api.ingest(files)
    accuracy = census.score(truth)
    assert min(accuracy.precision, accuracy.recall) >= 0.99
    assert accuracy.true_removals == 25
    assert accuracy.false_removals <= 5


def test_a_renumbered_bridge_keeps_its_history_and_its_records():
    api.ingest([nbi(2010, {"OLD": {}}), nbi(2012, {"NEW": {"deck": "6"}})])
    api.ingest(write("m.csv", "bridge_id,date,action\nOLD,2011,preserve\n"))
    assert rows_of("bridges", "bridge_id", "former_ids", "status") == [("NEW", "OLD", "in_service")]
    assert rows_of("inspections", "grade", query="member == 'deck'") == [("7",), ("6",)]
    assert rows_of("events", "bridge_id") == [("NEW",)]


def test_a_decision_on_the_review_list_is_honoured_from_then_on(bms):
    twins = {"A": {"deck": "4"}, "B": {"deck": "8"}}
    api.ingest([nbi(2010, twins), nbi(2012, {"X": {}, "Y": {}})])
    assert rows_of("review", "pair", "assumed") == [("MD 2012: A -> X", "same"), ("MD 2012: B -> Y", "same")]
    review = bms("export", "review").out
    (account,) = api.ingest(write("review.csv", review.replace("A -> X,,", "A -> X,different,")))
    assert (account.loaded, account.skipped) == (1, 1)
    api.ingest(nbi(2014, {"X": {}, "Y": {}}))
    assert rows_of("bridges", "bridge_id", "former_ids") == [("X", "B"), ("Y", "A")]
    api.undo(account.import_id)
    assert rows_of("bridges", "bridge_id", "former_ids") == [("X", "A"), ("Y", "B")]


def test_a_decision_can_join_bridges_that_look_nothing_alike():
    other = {"carries": "X", "crosses": "Y", "latitude": "38000000", "length_m": 300, "built_year": 1930, "county": 1}
    api.ingest([nbi(2010, {"A": {}}, others=10), nbi(2012, {"B": other}, others=10)])
    assert rows_of("bridges", "bridge_id", query="status == 'removed'") == [("A",)]
    (account,) = api.ingest(write("d.csv", "pair,decision\nMD 2012: A -> B,same\nMD 2012: P -> Q,same\n"))
    assert (account.loaded, account.rejected) == (1, 1)
    assert rows_of("bridges", "bridge_id", query="former_ids == 'A' or status == 'removed'") == [("B",)]


def test_a_dry_run_gives_the_true_account_and_changes_nothing(bms):
    first = nbi(2010, {"1": {}}, others=10)
    second = nbi(2012, {}, others=10)
    assert "11 added" in bms("ingest", first, "--dry-run").out
    assert not Path("bms.sqlite").exists()
    api.ingest(first)
    before = facts()
    rehearsed = api.ingest(second, dry_run=True)
    assert_same(before, facts())
    assert rehearsed == api.ingest(second)
    assert rehearsed[0].removed == 1


def test_undoing_a_corrected_dump_brings_back_the_first(bms):
    api.ingest(nbi(2010, {"1": {"deck": "3"}}))
    api.ingest(nbi(2010, {"1": {"deck": "8"}}, "corrected_2010.txt"))
    assert "corrected_2010.txt" in bms("imports").out
    bms("imports", "undo", 2)
    assert rows_of("bridges", "condition") == [("poor",)]
    assert "no import 2" in bms("imports", "undo", 2, code=1).err
    bms("imports", "undo", 1)
    assert api.export("bridges").empty


FATES = st.sampled_from(["same", "same", "absent", "renumbered", "replaced", "corrected", "damaged", "repaired"])


def dump_of(year, fates):
    changes = {
        "replaced": {"built_year": year - 1, "deck": "9"},
        "corrected": {"built_year": 1955},
        "damaged": {"deck": "X"},
        "repaired": {"deck": "8"},
    }
    rows = {
        f"{'N' if fate == 'renumbered' else 'B'}{number}": {
            "length_m": 20 + 9 * number,
            "latitude": f"39{number}00000",
            "deck": "5",
        }
        | changes.get(fate, {})
        for number, fate in enumerate(fates)
        if fate != "absent"
    }
    return nbi(year, rows, others=12)


def assert_order_does_not_matter(site, years, order):
    """Load three dumps and a table of work, in order and then in this `order`, with a fifth file that is undone."""
    mistake, *files = (dump_of(year, fates) for year, fates in zip((2013, 2010, 2012, 2014), years, strict=True))
    files.append(write("m.csv", "bridge_id,date,action\nB1,2011,repair\nN2,2013,preserve\n"))
    plain, shuffled = (Path(tempfile.mkdtemp(dir=site)) / "bms.sqlite" for _ in range(2))
    api.ingest(files, db=plain)
    accounts = {position: api.ingest([*files, mistake][position], db=shuffled)[0] for position in order}
    api.undo(accounts[4].import_id, db=shuffled)
    assert_same(facts(db=plain), facts(db=shuffled))


def test_dumps_loaded_backwards_and_a_mistake_undone_give_the_same_facts(site):
    years = [
        ["absent", "replaced", "same", "damaged", "same"],
        ["same", "same", "same", "same", "damaged"],
        ["renumbered", "repaired", "absent", "corrected", "same"],
        ["renumbered", "same", "renumbered", "replaced", "absent"],
    ]
    assert_order_does_not_matter(site, years, order=[3, 2, 4, 1, 0, 1])


@pytest.mark.slow
@settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    years=st.lists(st.lists(FATES, min_size=5, max_size=5), min_size=4, max_size=4),
    order=st.permutations([0, 1, 2, 3, 4, 1]),
)
def test_order_repetition_and_undo_do_not_change_the_facts(site, years, order):
    assert_order_does_not_matter(site, years, order)
