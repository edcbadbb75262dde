"""Coded messages: stored and read back, and worded in Korean."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bms.domain.messages import VERBATIM, all_wordings, decoded, joined, template_parts
from bms.domain.messages.programme import GRADED, TRAFFIC, WORKED_ON
from bms.migrations.english import code_of
from bms.reports.language import Language, catalogue

WORDINGS = [wording for wording in all_wordings().values() if wording != VERBATIM]


def test_every_wording_has_korean_with_the_same_slots():
    assert len(WORDINGS) > 100
    for wording in WORDINGS:
        entry = catalogue("ko").get(wording.english, wording.code)
        assert entry, wording.code
        # A `detail` is another library's English, which the Korean leaves out.
        slots = {name for _, name, _ in template_parts(entry.string) if name}
        assert slots == set(wording.slots) - {"detail"}, wording.code


def test_no_korean_outlives_its_wording():
    coded = {(entry.context, entry.id) for entry in catalogue("ko") if entry.context}
    assert coded == {(wording.code, wording.english) for wording in WORDINGS}


@given(st.text(), st.integers(1800, 2200), st.floats(0, 1e6))
def test_a_message_is_read_back_as_it_was_stored_whatever_the_users_text(member, year, traffic):
    message = joined([GRADED(member=member, grade="{grade}", year=year), None, TRAFFIC(n=traffic)])
    again = decoded(message.coded, "")
    assert (again, again.english) == (message, message.english)
    assert "{grade}" in Language("ko").message(again)


def test_a_message_is_worded_by_its_code_and_not_by_its_english():
    message = GRADED(member="deck", grade="4", year=2022)
    assert str(message) == "Deck graded 4 in 2022."
    assert Language("ko").message(decoded(message.coded, "Other words")) == "2022년 바닥판 등급은 4입니다."


def test_a_code_of_a_later_release_stays_in_its_english():
    assert Language("ko").message(decoded('["later.code",{}]', "Something new.")) == "Something new."


def test_a_wording_refuses_other_arguments():
    with pytest.raises(KeyError, match=re.escape("programme.worked_on takes ('year',)")):
        WORKED_ON(yaer=2020)


def test_released_english_finds_its_code_and_other_text_finds_none():
    assert code_of("Carries 1,200 vehicles a day.") == TRAFFIC(n=1200).coded
    assert code_of("Carries many vehicles a day.") is None
