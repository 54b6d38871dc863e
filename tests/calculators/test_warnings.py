"""An input that may have been meant otherwise is pointed out, on standard error too."""

import io

import pytest
from django.core.management import call_command


def warnings_of(words):
    errors = io.StringIO()
    call_command("calc", *words.split(), stdout=io.StringIO(), stderr=errors)
    return errors.getvalue()


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("plan target_fit=10 use_c=55 test_c=398 units=77", "398 °C is very high"),
        ("acceleration use_c=328 test_c=125", "328 °C is very high"),
        ("mission-profile phases=100@25,100@358 test_c=125", "358 °C is very high"),
        ("system mttf_hours=87,600", "read as 2 parts"),
        ("failure-rate units=10 duration=2.500 failures=1", "read as 2.5 h"),
    ],
)
def test_a_doubtful_input_is_pointed_out(words, expected):
    assert expected in warnings_of(words)


@pytest.mark.parametrize(
    "words",
    [
        "acceleration use_c=55 test_c=300",
        "system mttf_hours=1500,2500",
        "system mttf_hours=87,000",
        "failure-rate units=10 duration=2.500 time_unit=years failures=1",
    ],
)
def test_a_plain_input_is_not(words):
    assert warnings_of(words) == ""
