from typing import Any

from django.core.management.commands import migrate
from django.db.models.signals import pre_migrate

from lifetest.errors import Refused
from lifetest.operations import schema


def _forwards_only(plan: list[tuple[Any, bool]], **details: Any) -> None:
    for migration, backwards in plan:
        if backwards:
            raise Refused(f"Refused: undoing {migration} could destroy records. The database only moves forwards.")


class Command(migrate.Command):
    help = "Create or upgrade the database."

    def execute(self, *args: Any, **options: Any) -> Any:
        schema.require_not_newer(schema.applied())
        pre_migrate.connect(_forwards_only)
        return super().execute(*args, **{**options, "skip_checks": True})  # they load every page
