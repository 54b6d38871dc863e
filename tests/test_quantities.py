import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifetest import quantities as q

KINDS = st.sampled_from([q.NUMBER, q.AMOUNT, q.HOURS, q.TEMPERATURE, q.VOLTS])
NUMBERS = st.floats(-1e12, 1e12) | st.integers(-(10**7), 10**7).map(lambda number: number / 1000)


@pytest.mark.parametrize(
    ("kind", "expected", "spellings"),
    [
        (q.TEMPERATURE, 125, ["125", "125 °C", "125C", "125℃", "+125 deg C", "398.15 K", "257 °F", "１２５", "125,0"]),
        (q.TEMPERATURE, -40, ["-40", "−40 ºC", "-40 F"]),
        (q.HOURS, 1000, ["1000 h", "1,000", "1\u202f000 hrs.", "1'000", "1e3", "1 kh", "1,000.0", "1.000,0"]),
        (q.HOURS, 168, ["7 days", "1 week", "10080 min"]),
        (q.COUNT, 100_000, ["100,000", "1,00,000", "100 000 pcs"]),
        (q.VOLTS, 3.3, ["3.3 V", "3,3", "3300 mV", "3.300"]),
    ],
)
def test_the_usual_spellings_give_one_value(kind, expected, spellings):
    assert [q.read_typed(text, kind) for text in spellings] == [expected] * len(spellings)


@pytest.mark.parametrize(
    "text", ["", "NaN", "inf", "1e999", "10³", "1/2", "½", "168-500", "1,2,3", "1..2", "12 34", "5 V", "1_000", ">5"]
)
def test_what_is_not_one_number_is_refused(text):
    with pytest.raises(q.Unreadable):
        q.read_typed(text, q.HOURS)


@pytest.mark.parametrize(("text", "kind"), [("1.000", q.HOURS), ("1.000", q.COUNT), ("1,000", q.VOLTS)])
def test_a_mark_that_could_be_either_is_not_guessed(text, kind):
    with pytest.raises(q.Ambiguous):
        q.read_typed(text, kind)


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("168,500,1000", q.HOURS, [168, 500, 1000]),
        ("168 / 500 / 1,000 h", q.HOURS, [168, 500, 1000]),
        ("168 500 1 000", q.HOURS, [168, 500, 1000]),
        ("500, 1,500", q.HOURS, [500, 1500]),
        ("1,000", q.HOURS, [1000]),
        ("100,200,300", q.HOURS, [100, 200, 300]),
        ("168,500,1,000", q.HOURS, [168, 500, 1000]),
        ("10,000,20,000", q.HOURS, [10_000, 20_000]),
        ("10,500,000, 87,600.5", q.HOURS, [10_500_000, 87_600.5]),
        ("0,5 / 168", q.HOURS, [0.5, 168]),
        ("-40,25,55", q.TEMPERATURE, [-40, 25, 55]),
        ("25 °C, 55 °C", q.TEMPERATURE, [25, 55]),
        ("25,5; 55,5", q.TEMPERATURE, [25.5, 55.5]),
    ],
)
def test_lists_are_split_where_their_writer_meant(text, kind, expected):
    assert q.read_list(text, kind) == expected


@pytest.mark.parametrize("text", ["1,500", "500,1,500 h"])
def test_a_list_never_takes_fifteen_hundred_for_one_and_five_hundred(text):
    with pytest.raises(q.Ambiguous):
        q.read_list(text, q.HOURS)


@given(NUMBERS, KINDS, st.sampled_from(["", ".", ","]))
def test_a_written_number_reads_back_unchanged(number, kind, decimal):
    assert q.read(q.written(number), kind, decimal=decimal) == number


@given(st.lists(NUMBERS, max_size=5), KINDS)
def test_a_written_list_reads_back_unchanged(numbers, kind):
    assert q.read_list(", ".join(map(q.written, numbers)), kind) == numbers


@given(st.integers(0, 10**7), st.sampled_from(", '"), st.sampled_from([q.HOURS, q.COUNT]))
def test_a_thousands_mark_never_shrinks_a_number(number, mark, kind):
    assert q.read_typed(f"{number:,}".replace(",", mark), kind) == number


@given(st.integers(0, 10**9))
def test_either_decimal_mark_gives_the_same_value(hundredths):
    english = f"{hundredths / 100:,.2f}"
    german = english.translate(str.maketrans(",.", ".,"))
    assert q.read_typed(english, q.HOURS) == q.read_typed(german, q.HOURS) == hundredths / 100
    assert (q.decimal_mark_shown(english), q.decimal_mark_shown(german)) == (".", ",")


@given(st.text() | st.text("0123456789.,' e+-kf", max_size=12), KINDS)
def test_any_text_gives_a_finite_number_or_a_message(text, kind):
    with suppress(q.Unreadable):
        assert math.isfinite(q.read_typed(text, kind))


@pytest.mark.parametrize("text", ["1.234e6", "1,234E6"])
def test_a_mark_before_an_exponent_is_a_decimal_one(text):
    assert q.read(text, q.HOURS) == q.read_typed(text, q.HOURS) == 1_234_000


@pytest.mark.parametrize("text", ["1000, 2000,3000", "24, 48,96", "10,500,000", "1,000,500", "50000,000"])
def test_a_list_whose_commas_mean_two_things_is_not_guessed(text):
    with pytest.raises(q.Ambiguous):
        q.read_list(text, q.HOURS)
