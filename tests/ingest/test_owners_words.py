"""Headers, members, work and amounts, one text at a time."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bms.ingest.formats.owners.headers import grade_header, meanings
from bms.ingest.formats.owners.words import MEMBERS, members_in, works_in
from bms.ingest.reading.date_columns import fiscal_years, separated_digits
from bms.ingest.reading.titles import units_in_title
from bms.ingest.reading.units import AREA, LENGTH, MONEY, parse_degrees, parse_measure, parse_money
from bms.ingest.reading.values import AmbiguousError, CellError


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Bridge Replacement", "replace bridge"),
        ("Bridge deck replacement", "replace deck"),
        ("Deck joint replacement", "replace joint"),
        ("Replace pier bearings", "replace bearing"),
        ("Seal replacement", "replace joint"),
        ("Replace overlay", "replace pavement"),
        ("Partial deck replacement", "repair deck"),
        ("Thin epoxy overlay", "preserve deck"),
        ("Paint girders", "preserve girder"),
        ("Bridge painting", "replace coating"),
        ("Spot painting", "preserve coating"),
        ("Clean and seal deck", "preserve deck"),
        ("Repair deck and joints", "repair deck, repair joint"),
        ("Deck repair; replace railing", "repair deck, replace railing"),
        ("신축이음교체", "replace joint"),
        ("교각(P1) 단면보수", "repair substructure"),
        ("보수·보강", "strengthen bridge"),
        ("New construction", ""),
    ],
)
def test_work_is_read_with_its_member(text, expected):
    assert ", ".join(f"{work.action} {work.member}" for work in works_in(text)) == expected


@pytest.mark.parametrize(
    "text",
    ["Replace sign", "Approach slab replacement", "Repair/Replace", "New", "Deck", "", "가로등 교체", "x" * 5000],
)
def test_work_with_an_unknown_word_or_no_one_reading_is_not_understood(text):
    assert works_in(text) is None


@given(st.sampled_from(sorted(word for word, member in MEMBERS.items() if member != "bridge")), st.booleans())
def test_replacing_a_named_member_is_never_a_new_bridge(word, verb_first):
    (work,) = works_in(f"replace {word}" if verb_first else f"bridge {word} replacement")
    assert work == ("replace", MEMBERS[word])


def test_a_member_is_read_without_its_material_or_number():
    assert members_in("300 - Strip Seal Expansion Joint") == ("joint",)
    assert members_in("Reinforced Concrete Abutment 2") == ("substructure",)
    assert members_in("Deck, bearings") == ("deck", "bearing")
    assert members_in("Approach slab") is None
    assert members_in("12") is None


@pytest.mark.parametrize(
    ("header", "field"),
    [
        ("Bridge #", "bridge_id"),
        ("STRUCT_NO", "bridge_id"),
        ("YrBuilt", "built_year"),
        ("YEAR_BUILT_027", "built_year"),
        ("YEAR_RECON", "rebuilt_year"),
        ("Str. Length (ft)", "length_m"),
        ("Length in feet", "length_m"),
        ("DECK_AREA_SQFT", "deck_area_m2"),
        ("Last Insp Date", "date"),
        ("Cost ($000)", "cost"),
        ("공사비(백만원)", "cost"),
        ("총연장(m)", "length_m"),
    ],
)
def test_an_ordinary_header_is_understood(header, field):
    assert field in meanings(header)


@pytest.mark.parametrize("header", ["Sufficiency Rating", "Max Span Length", "Rating (deck)", "Operating Rating"])
def test_a_header_that_only_contains_a_known_word_is_not(header):
    assert not meanings(header)


def test_a_column_of_grades_may_name_its_member_and_its_year():
    headers = ["DECK_COND_058", "Sub (0-9)", "바닥판 등급(2019)", "BCI 2013", "2019년", "ADT 2019", "Deck width"]
    assert list(map(grade_header, headers)) == [
        *(("deck", None), ("substructure", None), ("deck", 2019), ("bridge", 2013), ("bridge", 2019)),
        *(None, None),
    ]


def test_units_are_found_in_headers():
    assert [LENGTH.stated_in(header) for header in ("Length (ft)", "LEN_FT", "length_m", "Length")] == [
        0.3048,
        0.3048,
        1,
        None,
    ]
    assert AREA.stated_in("Deck Area (sq. ft.)") == pytest.approx(0.09290304)
    assert [MONEY.stated_in(header) for header in ("Cost ($M)", "공사비(천원)", "Cost ($1,000s)")] == [1e6, 1e3, 1e3]


@pytest.mark.parametrize(
    ("title", "length", "money"),
    [
        ("보수 실적 (단위: m, 천원)", {1}, {1e3}),
        ("(단위 : 백만 원)", set(), {1e6}),
        ("(단위: m/천원)", {1}, {1e3}),
        ("(단위: 개소, km, m, 원)", {1}, {1}),
        ("교량 보수현황 (백만원)", set(), {1e6}),
        ("Bridge Program ($1,000s)", set(), {1e3}),
        ("Costs in $ millions, dimensions in feet", {0.3048}, {1e6}),
        ("Bridges in MI (MI): clearances in inches", set(), set()),
    ],
)
def test_a_title_states_a_unit_only_for_what_it_is_about(title, length, money):
    assert (units_in_title(title, LENGTH), units_in_title(title, MONEY)) == (length, money)


@given(st.integers(1, 3000), st.integers(0, 11), st.sampled_from(["{}'{}", "{}'-{}\"", "{} ft {} in", "{}′ {}″"]))
def test_feet_and_inches_are_read_by_the_definition_of_the_inch(feet, inches, spelling):
    assert parse_measure(spelling.format(feet, inches), ".", LENGTH) == pytest.approx((12 * feet + inches) * 0.0254)


def test_a_size_may_have_decimals_and_thousands_before_its_unit():
    sizes = [parse_measure(text, ".", LENGTH) for text in ("12.5m", "1,200.5 m", "1'200 m", "100.5 ft", "100.5'")]
    assert sizes == pytest.approx([12.5, 1200.5, 1200, 30.6324, 30.6324])


@given(st.integers(1, 9999), st.integers(1, 9999))
def test_korean_amounts_count_in_groups_of_ten_thousand(eok, man):
    assert parse_money(f"{eok:,}억 {man:,}만원", ".") == eok * 10**8 + man * 10**4


def test_a_cells_own_scale_overrules_its_columns():
    assert [parse_money(text, ".", 1000) for text in ("1,200", "$1,200", "$1.2M", "500원")] == [
        1.2e6,
        1.2e6,
        1.2e6,
        500,
    ]
    with pytest.raises(CellError):
        parse_money("3억 5천", ".")


@given(
    st.integers(1, 179),
    st.integers(0, 59),
    st.integers(0, 59),
    st.sampled_from(["{}°{}'{}\"W", "-{} {} {}", "W{}:{}:{}"]),
)
def test_degrees_minutes_and_seconds_west_are_negative(degrees, minutes, seconds, spelling):
    expected = -(3600 * degrees + 60 * minutes + seconds) / 3600
    assert parse_degrees(spelling.format(degrees, minutes, seconds), ".") == pytest.approx(expected, abs=1e-6)


def test_a_negative_angle_keeps_its_sign_however_it_is_written():
    assert [parse_degrees(text, ".") for text in ("-76.5", "(76.5)", "76.5-", "76.5 W", "−76.5")] == [-76.5] * 5


def test_a_column_settles_what_its_dates_are_or_the_load_stops():
    assert fiscal_years(["2010-11", "2015-03"], "date", None) == {}
    assert fiscal_years(["2010-11"], "Fiscal year", None) == {"2010-11": "2011"}
    assert separated_digits(["419", "1118"], None) == {"419": "2019-04", "1118": "2018-11"}
    assert separated_digits(["2010", "2011"], None) == {}
    with pytest.raises(AmbiguousError):
        fiscal_years(["2009-10", "2010-11"], "date", None)
    with pytest.raises(AmbiguousError):
        separated_digits(["0411", "1009"], None)
