from typing import Any

from django.core.management.commands import migrate


class Command(migrate.Command):
    help = "Create or upgrade the database."

    def execute(self, *args: Any, **options: Any) -> Any:
        return super().execute(*args, **{**options, "skip_checks": True})  # they load every page
