"""Schemathesis against a real server. LIFETEST_TEST_API_EXAMPLES and LIFETEST_TEST_API_SEED vary the run."""

import os
import subprocess
import sys
from pathlib import Path

from tests.processes import installation, plain_environment

FILL = """
from lifetest.accounts import services, tokens
from lifetest.records.entries import FailureEntry, LotEntry, ReadpointEntry
from lifetest.records.services import lots, review
from reports.archive.issuing import issue_report
by = services.command_actor()
admin = services.add_user("admin", "correct horse battery", role="admin", by=by).actor()
for number in range(1, 13):
    points = [ReadpointEntry(168.0, [FailureEntry(3, mechanism="oxide")])]
    status = "complete" if number == 12 else "running"
    lot = lots.add_lot(LotEntry(f"OPA{number % 3}", str(number), 125.0, 77, points, status=status), family="F", by=by)
review.approve_lots([lot.id], password="correct horse battery", by=admin)
issue_report({}, by=admin)
print(tokens.make_token("Schemathesis", by=admin))
"""
# Most generated ids name real rows, so that requests reach the services.
CONFIG = """
[dictionaries.ids]
values = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]
[parameters]
""" + "".join(
    f'"path.{kind}_id" = {{ dictionary = "ids", probability = 0.9 }}\n'
    for kind in ("device", "lot", "readpoint", "failure", "report")
)
CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


def test_generated_requests_get_no_server_error_and_only_documented_answers(tmp_path):
    examples = os.environ.get("LIFETEST_TEST_API_EXAMPLES")
    (tmp_path / "schemathesis.toml").write_text(CONFIG, encoding="utf-8")
    with installation(tmp_path) as lab:
        lab.succeed("migrate")
        secret = lab.evaluate(FILL)
        with lab.serving() as server:
            command = [Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/api/v1/openapi.json"]
            command += ["--header", f"Authorization: Bearer {secret}", "--checks", CHECKS, "--no-color"]
            command += ["--seed", os.environ.get("LIFETEST_TEST_API_SEED", "1"), "--max-examples", examples or "12"]
            command += ["--phases", "examples,coverage,fuzzing" if examples else "examples,fuzzing"]
            command += ["--generation-database", "none", "--suppress-health-check", "all", "--no-shrink"]
            environment = plain_environment() | {"NO_PROXY": "*"}
            run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=3600)
            print(run.stdout)
            assert run.returncode == 0, run.stderr + server.output
            assert "Traceback" not in server.output
        written = "from lifetest.audit.models import TrailEntry as T; print(T.objects.filter(door='api').count())"
        assert int(lab.evaluate(written)) >= 5
        lab.succeed("verify")
