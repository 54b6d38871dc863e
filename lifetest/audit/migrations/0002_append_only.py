from typing import Any

from django.db import migrations

from lifetest.audit.guards import guard_sql


def guard(apps: Any, editor: Any) -> None:
    for statement in guard_sql("audit_trailentry", editor.connection.vendor):
        editor.execute(statement, params=None)


class Migration(migrations.Migration):
    dependencies = [("audit", "0001_initial")]
    operations = [migrations.RunPython(guard)]
