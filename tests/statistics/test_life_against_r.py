"""The life fits against R's survreg. life_survreg.R simulates the data and writes the expected values."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest

from reports.statistics.life_fits import MODELS, fit_life
from reports.statistics.observations import Observations

SETS = json.loads(Path(__file__).with_name("life_survreg.json").read_text())["sets"]
pytestmark = [pytest.mark.parametrize("model", MODELS), pytest.mark.parametrize("name", SETS)]


def fitted(name, model):
    data = SETS[name]
    upper = [np.inf if hours is None else hours for hours in data["upper"]]
    rows = Observations(
        np.array(data["group"]), np.array(data["lower"], float), np.array(upper, float), np.array(data["count"])
    )
    return fit_life(rows, model, np.array(data["temperatures_c"], float), np.array(data["volts"], float))


def test_a_fit_has_the_figures_of_survreg_and_no_others(name, model):
    fields = dataclasses.asdict(fitted(name, model))
    assert fields.pop("model") == model
    figures = {key: value for key, value in fields.items() if value is not None and not key.startswith("_")}
    assert figures == pytest.approx(SETS[name][model]["figures"], rel=1e-5)
    assert {type(value) for value in figures.values()} == {float}


def test_lives_at_the_use_condition_have_the_limits_of_survreg(name, model):
    fit, expected = fitted(name, model), SETS[name][model]
    assert fit.life(0.01, 55, 3.0) == pytest.approx(expected["l1_95"], rel=1e-4)
    assert fit.life(0.5, 55, 3.0, confidence=0.6) == pytest.approx(expected["median_60"], rel=1e-4)
