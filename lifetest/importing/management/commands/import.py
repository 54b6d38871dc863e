import gc
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from lifetest.accounts.services import command_actor
from lifetest.importing.services import import_file
from lifetest.importing.source import read_source
from lifetest.operations.command import DatabaseCommand


class Command(DatabaseCommand):
    help = "Store the lots in a CSV file, whole or not at all."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("--dry-run", action="store_true", help="check the file and say what it would change")
        parser.add_argument("--user", default="", metavar="NAME", help="who the import is for; their role applies")

    def run(self, **options: Any) -> None:
        by, path = command_actor(options["user"]), options["file"]
        with path.open("rb") as file:
            source = read_source(file, path.name)
        gc.disable()  # rows hold no cycles, and the collector would walk them all again and again
        try:
            outcome = import_file(source, by=by, dry_run=options["dry_run"])
        finally:
            gc.enable()
        for warning in outcome.warnings:
            self.note(f"warning: {warning}")
        self.stdout.write(str(outcome))
