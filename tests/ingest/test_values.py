import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bms.ingest.reading.dates import date_orders, parse_date
from bms.ingest.reading.values import AmbiguousError, CellError, decimal_marks, parse_number

ANY_ORDER = {"ymd", "dmy", "mdy"}
FORMATS = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y. %m. %d.",
    "%Y%m%d",
    "%Y년 %m월 %d일",
    "%d %b %Y",
    "%B %d, %Y",
    "%Y-%m-%dT10:30:00Z",
]


@given(st.dates(dt.date(1900, 1, 1), dt.date(2100, 1, 1)), st.sampled_from(FORMATS))
def test_unambiguous_spellings_give_the_same_date(date, spelling):
    assert parse_date(date.strftime(spelling), ANY_ORDER) == (date, "day")


@pytest.mark.parametrize(
    ("text", "date", "precision"),
    [
        ("2019", dt.date(2019, 7, 1), "year"),
        ("2019.0", dt.date(2019, 7, 1), "year"),
        ("2019년", dt.date(2019, 7, 1), "year"),
        ("2019-03", dt.date(2019, 3, 1), "month"),
        ("Mar 2019", dt.date(2019, 3, 1), "month"),
        ("43831", dt.date(2020, 1, 1), "day"),
        ("5-Mar-19", dt.date(2019, 3, 5), "day"),
    ],
)
def test_partial_dates_keep_their_precision(text, date, precision):
    assert parse_date(text, ANY_ORDER) == (date, precision)


def test_the_rest_of_a_column_settles_day_and_month():
    assert parse_date("01/02/2020", date_orders(["01/02/2020", "25/02/2020"]))[0] == dt.date(2020, 2, 1)
    assert parse_date("01/02/2020", date_orders(["01/02/2020", "02/25/2020"]))[0] == dt.date(2020, 1, 2)
    with pytest.raises(AmbiguousError):
        parse_date("01/02/2020", date_orders(["01/02/2020", "2020-02-25"]))


@pytest.mark.parametrize("text", ["", "soon", "2020-02-30", "2020-13-01", "12", "0000", "1-2-3-4", "²"])
def test_impossible_dates_are_refused(text):
    with pytest.raises(CellError):
        parse_date(text, ANY_ORDER)


@pytest.mark.parametrize(
    ("text", "mark", "number"),
    [
        ("1,234.5", ".", 1234.5),
        ("1.234,5", ",", 1234.5),
        ("1 234,5", ",", 1234.5),
        ("$1,200", ".", 1200),
        ("3000원", None, 3000),
    ],
)
def test_numbers_are_read_in_their_convention(text, mark, number):
    assert parse_number(text, mark) == number


def test_a_lone_group_of_three_digits_proves_no_decimal_mark():
    assert decimal_marks(["1,234", "12"]) == set()
    assert decimal_marks(["1,234", "12,5"]) == decimal_marks(["1.234.567"]) == {","}
    with pytest.raises(AmbiguousError):
        parse_number("1,234", None)


@given(st.text(max_size=12) | st.text("0123456789.,-/ e:", max_size=12))
def test_any_text_is_read_or_refused_with_a_reason(text):
    for parse in (lambda: parse_number(text), lambda: parse_date(text, {"dmy"})):
        try:
            assert isinstance(parse(), float | tuple | None)
        except CellError as error:
            assert str(error).startswith(("is ", "has "))
