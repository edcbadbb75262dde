"""What the nightly report says of a study that cannot be computed, in English and in Korean."""

import re
import tomllib
from pathlib import Path

import pytest
from files import write

from bms.domain.messages import decoded
from bms.errors import BmsError
from bms.jobs.cases import KINDS, failure, prepare
from bms.reports.language import Language
from bms.settings.config import validated

LCC = '[[alternatives]]\nname = "a"\nconstruction_cost = 1\nquantities = { deck = 1 }\n[components.deck]\n'
LEVEL = '[[levels]]\nname = "a"\ninitial_cost = 1\nexpected = { repair_cost = 1, human_cost = 1, road_user_cost = 1 }\n'
RECORD = LEVEL + '[motions]\nrecords = ["a.txt"]'
# The Latin words that a Korean message may hold, beside those of the user's own case.
NAMES = {"case", "toml", "TOML", "UTF", "docs", "studies", "md", "OR", "AND", "members", "alternatives", "levels"}


def error_of(text):
    with pytest.raises(BmsError) as caught:
        prepare(Path(write("case.toml", text)), lambda: None).result()
    return caught.value


@pytest.mark.parametrize(
    ("text", "in_korean"),
    [
        ("title = 1\nage_yr = ?", "2행"),
        ("age_yr = ", "파일의 끝"),
        ("age_yr = 5", "검토 사례가 아닙니다"),
        ("levels = 3\ncolour = 1", "levels: 값의 형식이나 범위가 올바르지 않습니다; colour: 알 수 없는 키"),
        ('members.deck.grade = "B"', "age_yr: 값이 없습니다"),
        ('age_yr = 5\nmembers.deck.grade = "Z"', "members.deck: grade는"),
        ('age_yr = 5\ntree = "OR(deck"\nmembers.deck.grade = "B"', "tree가 올바른 결함수가 아닙니다"),
        (LCC + 'redundant = false\nreliability.published = "cable"', "components.deck.reliability: 초기 지수(3.42)"),
        (LCC + 'condition.inspections = "deck"', "'deck'의 날짜가 있는 점검"),
        (LEVEL + LEVEL, "이름이 같습니다"),
        (RECORD, "a.txt: 지진기록을 읽을 수 없습니다"),
    ],
)
def test_a_broken_case_keeps_its_english_and_has_none_of_it_in_korean(text, in_korean):
    error = error_of(text)
    message = failure("case.toml", error)
    assert str(message) == str(error)
    korean = Language("ko")
    worded = korean.message(decoded(message.coded, str(message)))
    assert in_korean in worded
    assert set(re.findall("[A-Za-z]{2,}", worded)) <= NAMES | set(re.findall("[A-Za-z]{2,}", text + in_korean))
    assert not korean.missing


@pytest.mark.parametrize("text", ["levels = 3\ncolour = 1", '[[levels]]\nname = "a"', LEVEL + LEVEL])
def test_a_fault_in_a_case_reads_like_one_in_the_settings(text):
    error = error_of(text)
    with pytest.raises(BmsError) as caught:
        validated(KINDS["seismic"].model, tomllib.loads(text), "case.toml", error.remedy)
    assert str(error) == str(caught.value)


def test_a_fault_in_a_record_names_its_row():
    write("a.txt", "1\n2\nthree\n")
    message = failure("case.toml", error_of(RECORD))
    assert str(message) == "a.txt, row 3: this is not a number. Give accelerations only."
    assert Language("ko").message(message).startswith("a.txt, 3행: ")


@pytest.mark.parametrize(
    ("error", "english", "korean"),
    [
        (MemoryError(), "old/a.toml: it failed (MemoryError).", "old/a.toml: 계산에 실패했습니다(MemoryError)."),
        (
            BmsError("it is odd", "Repair it.", file="a.txt", row=2),
            "a.txt, row 2: it is odd. Repair it.",
            "a.txt: 이 파일을 사용할 수 없습니다. 내용과 형식을 확인하십시오.",
        ),
    ],
)
def test_any_other_error_names_its_file(error, english, korean):
    message = failure("old/a.toml", error)
    assert (str(message), Language("ko").message(message)) == (english, korean)
