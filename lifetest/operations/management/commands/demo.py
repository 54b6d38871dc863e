import secrets

from axes.utils import reset
from django.conf import settings
from django.core.management.base import CommandParser

from lifetest.errors import Refused
from lifetest.operations import demo
from lifetest.operations.management.commands import serve


class Command(serve.Command):
    help = "Run a simulated lab, in a database of its own."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.set_defaults(port=8001)

    def prepare(self) -> None:
        if not settings.LIFETEST_DEMO:
            raise Refused("The demo runs only as `lifetest demo`, which keeps it apart from real data.")
        self.password = secrets.token_hex(6)
        demo.prepare(self.password)
        reset()

    def greet(self, address: str) -> None:
        names = ", ".join(demo.USERNAMES)
        self.stdout.write(f"All its data is simulated. Sign in as any of {names}\nwith the password {self.password}")
