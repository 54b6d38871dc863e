import json

from django.db import models
from django.urls import reverse

from lifetest.audit.tracked import Tracked
from lifetest.importing.grid import Choices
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
    choices = models.TextField(blank=True, default="")  # a JSON object, or blank if the file needed none

    def __str__(self) -> str:
        return self.file_name

    def get_absolute_url(self) -> str:
        return reverse("imported", args=[self.pk])


class Voiding(Tracked):
    """An import taken back. The trail entries of what that changed carry the import's id too."""

    voided = models.OneToOneField(Import, models.PROTECT, related_name="voiding", verbose_name="import")
    username = models.TextField()
    who = models.TextField()
    at = models.DateTimeField("when")
    reason = models.TextField()

    def __str__(self) -> str:
        return str(self.voided)


class Layout(Tracked):
    """The choices with which a sheet with these headings was last imported on the page."""

    key = models.CharField(max_length=64, unique=True, editable=False)
    choices = models.TextField(blank=True)
    last_import = models.ForeignKey(Import, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"layout of {self.last_import}"


class Upload(models.Model):
    """A file waiting on its preview. It is scratch: in neither the trail nor a backup."""

    token = models.CharField(max_length=32, primary_key=True)
    username = models.TextField()
    at = models.DateTimeField(db_index=True)
    file_name = models.CharField(max_length=LONGEST_NAME)
    choices = models.TextField(blank=True)
    content = models.BinaryField()

    def __str__(self) -> str:
        return self.file_name

    def get_absolute_url(self) -> str:
        return reverse("preview-import", args=[self.token])


def packed(choices: Choices) -> str:
    return json.dumps(dict(choices), ensure_ascii=False, sort_keys=True) if choices else ""


def unpacked(text: str) -> dict[str, str]:
    return dict(json.loads(text or "{}"))
