"""The reader's units, spelling, places, money and dates."""

import datetime as dt
import html
import json
import re
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from files import nbi, write
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import constants
from us_english import british_words, us_spellings
from written import packed_in

from bms import api
from bms.domain.counties import districts_as_written, named_districts
from bms.domain.messages import VERBATIM, joined
from bms.domain.messages.linking import LENGTH, WIDTH
from bms.reports.conventions import language_for, localised_description, with_fund_names
from bms.reports.language import Language, catalogue
from bms.reports.spelling import in_us_english
from bms.reports.studies.documents import study_document
from bms.settings.config import Report

DAY, ROOT = dt.date(2022, 12, 31), Path(__file__).parents[2]
US = Language("en", us_units=True, us_spelling=True)
USERS_NAME = "Grey Centre Programme, Kerb and Colour Road"
BRIDGES = 12


def run_maryland():
    """Decks of 20 m by 10 m, in the county with the code 033."""
    rows = {f"N{at}": {"deck": 3 + at % 5, "adt": 900 * at} for at in range(BRIDGES)}
    rows["N0"] |= {"carries": f'"{USERS_NAME}"', "adt": 50_000}
    api.ingest(nbi(2022, rows))
    api.run(as_of=DAY, budget=1e6)


@pytest.fixture
def maryland(shared_site):
    shared_site(run_maryland)


def latest_report():
    return max(Path("out/reports").glob("*-run-*"))


def pages():
    """The words of each page."""
    return {
        path.name: html.unescape(re.sub(r"(?s)<(script|style).*?</\1>|<[^>]*>", " ", path.read_text(encoding="utf-8")))
        for path in latest_report().glob("*.html")
    }


def workbook_text():
    book = openpyxl.load_workbook("out/programme.xlsx")
    return "\n".join(str(cell) for sheet in book for row in [[sheet.title], *sheet.values] for cell in row)


def bridges_sheet():
    return pd.read_excel("out/programme.xlsx", sheet_name="Bridges")


def test_a_us_report_has_no_british_word_but_the_users_own(maryland):
    for name, text in (pages() | {"workbook": workbook_text()}).items():
        assert british_words(text.replace(USERS_NAME, "")) == set(), name
    assert USERS_NAME in workbook_text()
    assert USERS_NAME in str(packed_in("names-0.js", " = "))
    assert "December 31, 2022" in pages()["index.html"]


def test_a_us_report_is_in_feet_and_its_exports_are_metric(maryland):
    assert bridges_sheet()["Deck area (ft²)"].tolist() == pytest.approx([200 / constants.foot**2] * BRIDGES, abs=0.5)
    assert set(api.export("bridges")["deck_area_m2"]) == {200}
    texts = pages()
    # A setting is typed in metric, so the assumptions give both.
    assumptions = texts.pop("data.html")
    assert "4120/m² (383/ft²)" in assumptions
    assert "500 m (1,640 ft)" in assumptions
    assert "US average of $383 for the structure" in " ".join([assumptions, *texts.values()])
    for name, text in texts.items():
        assert not re.search(r"m²|\d (m|km)\b", text), name


def test_the_settings_overrule_the_data(maryland):
    write("bms.toml", '[report]\nunits = "metric"\nspelling = "british"\n')
    api.run(only="report")
    assert set(bridges_sheet()["Deck area (m²)"]) == {200}
    text = " ".join(pages().values())
    assert "ft²" not in text + workbook_text()
    assert "31 December 2022" in text
    assert "programme" in british_words(text)


def test_a_county_is_named_in_the_report_and_coded_in_the_exports(maryland):
    assert "Prince George's County" in workbook_text()
    assert "county 033" not in " ".join([workbook_text(), *pages().values()])
    assert set(api.export("bridges")["district"]) == {"county 033"}


@pytest.mark.parametrize(
    ("authorities", "options", "units", "spelling"),
    [
        (["MD", "DC", "agency"], {}, True, True),
        (["MD", "agency"], {}, False, False),
        (["korea"], {}, False, False),
        (["MD"], {"lang": "ko"}, False, False),
        (["MD"], {"lang": "ko", "units": "us", "spelling": "us"}, True, False),
        (["MD"], {"units": "metric"}, False, True),
        (["agency"], {"units": "us"}, True, False),
    ],
)
def test_the_conventions_follow_most_bridges_unless_they_are_set(authorities, options, units, spelling):
    language = language_for(Report(**options), "USD", pd.DataFrame({"authority": authorities}))
    assert (language.us_units, language.us_spelling) == (units, spelling)


def test_the_units_are_those_of_scipy():
    factors = {metric: US.unit(metric)[1] for metric in ("m", "m²", "km", "t")}
    foot, mile, ton = constants.foot, constants.mile / 1000, constants.short_ton / 1000
    assert factors == pytest.approx({"m": 1 / foot, "m²": 1 / foot**2, "km": 1 / mile, "t": 1 / ton})


def test_a_korean_price_names_the_unit_that_it_is_in():
    text = "A new bridge at {price} per {unit}, as a whole project."
    assert "ft²당" in Language("ko")(text, price="1", unit="ft²")


def test_every_text_of_ours_is_respelled_and_keeps_its_slots():
    """Every text has its Korean, so that catalogue lists them all."""
    texts = [text for entry in catalogue("ko") for text in (entry.id if entry.pluralizable else [entry.id]) if text]
    assert sum(bool(british_words(text)) for text in texts) > 20
    for text in texts:
        respelled = in_us_english(text)
        assert british_words(respelled) == set(), text
        assert re.findall(r"\{.*?\}", respelled) == re.findall(r"\{.*?\}", text)
        assert in_us_english(respelled) == respelled


def test_a_word_that_we_respell_is_spelled_as_codespell_has_it():
    words = {word for entry in catalogue("ko") for word in british_words(str(entry.id))}
    assert {word: in_us_english(word) for word in words} == {word: us_spellings()[word] for word in words}


@pytest.mark.parametrize(
    ("british", "american"),
    [
        ("Programmes that fall due", "Programs that come due"),
        ("Good, fair and poor", "Good, fair, and poor"),
        ("Its system, {name}, is unknown or wrong", None),
        ("It is programmed, otherwise a parameter", None),
        ("Set programme.budget under [programme], in programme.xlsx", None),
        ("Run `bms export programme` with --colour for {programme}", None),
    ],
)
def test_respelling_leaves_what_a_user_must_type(british, american):
    assert in_us_english(british) == (american or british)


@settings(derandomize=True, max_examples=50)
@given(st.text(max_size=8), st.text(max_size=8))
def test_the_users_text_is_never_respelled(before, after):
    text = f"{before} {USERS_NAME} {after}".replace("\ufdd0", "")
    assert US("The programme of {name}", name=text) == f"The program of {text}"
    assert US.word(text) == US.message(VERBATIM(text=text)) == text


def test_a_study_is_spelled_for_the_place_of_its_bridge():
    result = api.study(ROOT / "examples" / "assess" / "t-girder.toml")
    result = json.loads(json.dumps(result)) | {"title": USERS_NAME}
    for authority, title in ((None, "Every judgement"), ("MD", "Every judgment")):
        document = study_document(result | {"authority": authority}, "en")
        assert title in [block.title for block in document.blocks]
        assert document.title == USERS_NAME


PLACES = pd.DataFrame(
    [
        ("MD", "county 001", "Allegany County"),
        ("DE", "county 001", "Kent County"),
        ("MD", "county 510", "Baltimore City"),
        ("DC", "county 001", "District of Columbia"),
        ("LA", "county 071", "Orleans Parish"),
        ("FL", "county 025", "Dade County"),
        ("MD", "county 999", "county 999"),
        ("agency", "county 001", "county 001"),
        ("korea", "강릉시", "강릉시"),
        ("MD", None, None),
    ],
    columns=["authority", "district", "name"],
)


def test_a_county_is_named_by_its_state_and_any_other_district_is_left():
    assert named_districts(PLACES).fillna("none").tolist() == PLACES["name"].fillna("none").tolist()


def test_a_fund_may_go_by_a_countys_code():
    assert districts_as_written(PLACES[:3], ["County 001"]).tolist() == ["county 001", "county 001", "Baltimore City"]
    funds = with_fund_names(pd.DataFrame({"name": ["County 001", "State"]}), PLACES[:3])
    assert funds["name"].tolist() == ["Allegany County, Kent County", "State"]


def test_a_doubtful_match_is_described_in_feet_and_by_its_county():
    parts = [VERBATIM(text="Centre Road"), VERBATIM(text="county 001"), LENGTH(value=30.5), WIDTH(value=9.1)]
    shown = US.message(localised_description(joined(parts, ", "), "MD", US))
    assert shown == "Centre Road, Allegany County, 100 ft long, 30 ft wide"


@pytest.mark.parametrize(
    ("code", "currency", "amount", "shown"),
    [
        ("en", "USD", 1_254_000, "$1.25 million"),
        ("en", "USD", 999_999_999, "$1 billion"),
        ("en", "USD", 0.5, "$0.5"),
        ("en", "EUR", -45_670, "−€45,700"),
        ("en", "CHF", 2e6, "CHF 2 million"),
        ("en", "KRW", 2.5e12, "₩2.5 trillion"),
        ("ko", "KRW", 9_990, "9,990 원"),
        ("ko", "KRW", 2_500_000, "250만 원"),
        ("ko", "KRW", 1.234e12, "1.23조 원"),
        ("ko", "USD", 1.2e8, "1.2억 달러"),
        ("ko", "CAD", 3e4, "3만 캐나다 달러"),
    ],
)
def test_money_is_written_as_its_reader_does(code, currency, amount, shown):
    assert Language(code, currency).money(amount) == shown


@settings(derandomize=True, max_examples=200)
@given(st.floats(1, 9e14), st.sampled_from(["en", "ko"]))
def test_money_reads_back_to_three_figures(amount, code):
    sizes = {"": 1, "million": 1e6, "billion": 1e9, "trillion": 1e12, "만": 1e4, "억": 1e8, "조": 1e12}
    figure, size = re.fullmatch(r"₩?([\d,.]+) ?(\w*?)(?: ?원)?", Language(code, "KRW").money(amount)).groups()
    assert float(figure.replace(",", "")) * sizes[size] == pytest.approx(amount, rel=0.005)


@pytest.mark.parametrize(
    ("language", "day", "month"),
    [
        (US, "March 4, 2022", "Mar 2022"),
        (Language("en"), "4 March 2022", "Mar 2022"),
        (Language("ko"), "2022년 3월 4일", "2022년 3월"),
    ],
)
def test_dates_are_written_as_their_reader_does(language, day, month):
    date = dt.date(2022, 3, 4)
    assert (language.filled("{date}", date=date), language.month(date)) == (day, month)


@pytest.mark.parametrize(
    ("template", "value", "shown"),
    [
        ("{x}을 보수", "거더", "거더를 보수"),
        ("{x}를 보수", "바닥판", "바닥판을 보수"),
        ("{x}으로 봅니다", "7", "7로 봅니다"),
        ("{x}로 봅니다", "3", "3으로 봅니다"),
        ("{x}이 됩니다", "20%", "20%가 됩니다"),
        ("{x}은 없습니다", "Mill", "Mill은(는) 없습니다"),
        ("{x}입니다", "거더을", "거더을입니다"),
    ],
)
def test_a_korean_particle_agrees_with_the_word_before_it(template, value, shown):
    assert Language("ko").filled(template, x=value) == shown


def test_the_korean_has_none_of_the_terms_that_the_field_reads_otherwise():
    misread = re.compile(
        "적합(?![도성])|예산이 없을 때|고정 주기|저하 직선|평균 잔여수명|목표 신뢰도|생존 비율|파괴가능성"
    )
    assert [entry.string for entry in catalogue("ko") if misread.search(str(entry.string))] == []
