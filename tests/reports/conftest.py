import io
import json

import pytest
from django.core.management import call_command


@pytest.fixture
def run_report(db):
    """Return a function that runs `lifetest report` with these words, and gives what it printed."""

    def run(*words):
        printed = io.StringIO()
        call_command("report", *words, stdout=printed, stderr=io.StringIO())
        return printed.getvalue()

    return run


@pytest.fixture
def report(run_report):
    return lambda *words: json.loads(run_report(*words, "--format", "json"))
