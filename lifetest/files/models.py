"""Files live in the database, so that they commit with their trail entries and reach every server and backup."""

import hashlib
from collections.abc import Iterator

from django.db import models

from lifetest.audit.stored import stored_rows
from lifetest.audit.tracked import Tracked
from lifetest.records.models import Failure, TestLot


class Blob(Tracked):
    """A file's bytes, stored once however often they are attached or imported."""

    sha256 = models.CharField("SHA-256", max_length=64, unique=True)
    size = models.BigIntegerField()
    content = models.BinaryField()

    class Meta:
        verbose_name = "stored file"

    def __str__(self) -> str:
        return f"file {self.sha256[:12]}"

    @classmethod
    def trail_columns(cls) -> list[str]:
        return ["sha256", "size"]

    @classmethod
    def content_faults(cls) -> Iterator[str]:
        columns = {"id": "other", "sha256": "other", "content": "blob"}
        for pk, sha256, content in stored_rows(cls._meta.db_table, columns, "ORDER BY id"):
            if not isinstance(content, bytes | memoryview) or hashlib.sha256(content).hexdigest() != sha256:
                names = sorted(set(Attachment.objects.filter(sha256=sha256).values_list("name", flat=True)))
                known_as = f" ({', '.join(names)})" if names else ""
                yield f"{cls._meta.db_table}, id {pk}{known_as}: the content does not have the SHA-256 in the trail."


class Attachment(Tracked):
    filed_under = ("testlot", "lot_id")

    lot = models.ForeignKey(TestLot, models.PROTECT, related_name="attachments", editable=False)
    failure = models.ForeignKey(Failure, models.PROTECT, null=True, blank=True, related_name="attachments")
    name = models.CharField(max_length=255)
    sha256 = models.CharField("SHA-256", max_length=64)
    size = models.BigIntegerField("bytes")
    note = models.CharField(max_length=500, blank=True)
    withdrawn = models.BooleanField(default=False)  # attached by mistake: kept, for auditors only

    def __str__(self) -> str:
        return self.name
