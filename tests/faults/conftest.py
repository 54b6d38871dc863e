import os

import pytest

from tests.faults.labs import throwaway_labs


@pytest.fixture(scope="package")
def labs():
    with throwaway_labs(os.environ.get("LIFETEST_TEST_DATABASE_URL")) as labs:
        yield labs
