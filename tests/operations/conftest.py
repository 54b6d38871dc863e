import pytest

from tests.processes import installation


@pytest.fixture
def lab(tmp_path):
    with installation(tmp_path) as new:
        yield new
