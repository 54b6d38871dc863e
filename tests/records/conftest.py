import pytest

from tests.records.pages import visit


@pytest.fixture
def bench(signed_in):
    """Return a function that opens a page as the technician."""
    client = signed_in("technician")
    return lambda address: visit(client, address)


@pytest.fixture
def desk(signed_in):
    """Return a function that opens a page as the engineer."""
    client = signed_in("engineer")
    return lambda address: visit(client, address)
