from django.db import models

from lifetest.audit.tracked import Tracked
from lifetest.importing.source import LONGEST_NAME


class Import(Tracked):
    """A file that changed the records. The trail entries of its changes carry its id."""

    file_name = models.CharField(max_length=LONGEST_NAME)
    sha256 = models.CharField("SHA-256", max_length=64, db_index=True)
    size = models.BigIntegerField("size (bytes)")
    username = models.TextField()
    who = models.TextField()
    at = models.DateTimeField("when")
    rows = models.IntegerField()
    lots_added = models.IntegerField()
    lots_changed = models.IntegerField()
    lots_unchanged = models.IntegerField()
    readpoints_added = models.IntegerField()
    failures_added = models.IntegerField()
    devices_added = models.IntegerField()
    devices_changed = models.IntegerField()

    def __str__(self) -> str:
        return self.file_name
