"""Step 5: storing a file, whole or not at all."""

from dataclasses import asdict, dataclass

from django.utils import timezone

from lifetest.accounts.roles import Actor, Can
from lifetest.audit import trail
from lifetest.figures import counted
from lifetest.importing.grid import Choices, Progress
from lifetest.importing.models import Import
from lifetest.importing.plan import Counts, Plan, make_plan
from lifetest.importing.reading import read_file
from lifetest.importing.remarks import FileRefused, Remark
from lifetest.importing.rows import Table
from lifetest.importing.source import Source
from lifetest.records.models import Device, Family, Mechanism
from lifetest.records.services.catalogue import NameBook, change_named
from lifetest.records.store import save_lots
from lifetest.transactions import snapshot, writing


@dataclass(frozen=True)
class Outcome:
    """`record` is None when nothing was stored: in a dry run, or when the records already hold all of the file."""

    file_name: str
    counts: Counts
    warnings: list[Remark]
    record: Import | None

    def __str__(self) -> str:
        changes, unchanged = str(self.counts), counted(self.counts.lots_unchanged, "lot")
        if not changes:
            return f"Nothing changed: the records already hold all of {self.file_name} ({unchanged})."
        changes += f"; {unchanged} unchanged" if self.counts.lots_unchanged else ""
        if self.record:
            return f"Imported {self.file_name}: {changes}."
        return f"Nothing was stored. {self.file_name} has no faults, and would give {changes}."


def import_file(
    source: Source,
    *,
    by: Actor,
    dry_run: bool = False,
    choices: Choices | None = None,
    progress: Progress | None = None,
) -> Outcome:
    by.require(Can.LOG, "import files")
    return import_table(read_file(source, choices, progress).require_table(), source, by=by, dry_run=dry_run)


def import_table(table: Table, source: Source, *, by: Actor, dry_run: bool = False) -> Outcome:
    """Store rows read from `source`, or raise FileRefused with every fault. Only the storing holds the lock."""
    by.require(Can.LOG, "import files")
    with snapshot():
        plan = _sound_plan(table, source, by)
    record = None
    if plan.changes_anything and not dry_run:
        with writing():
            if plan.is_stale():
                plan = _sound_plan(table, source, by)
            if plan.changes_anything:
                record = _store(plan, source, len(table.rows), by)
    return Outcome(source.name, plan.counts, sorted(set(plan.remarks.warnings)), record)


def _sound_plan(table: Table, source: Source, by: Actor) -> Plan:
    plan = make_plan(table, by=by, imported_before=Import.objects.filter(sha256=source.sha256).exists())
    if plan.remarks.faults:
        raise FileRefused(plan.remarks.faults)
    return plan


def _store(plan: Plan, source: Source, rows: int, by: Actor) -> Import:
    record = Import(file_name=source.name, sha256=source.sha256, size=len(source.content), **asdict(plan.counts))
    record.username, record.who, record.at, record.rows = by.username, by.name, timezone.now(), rows
    trail.save(record, {}, action="import file", by=by)
    _store_names(plan, record.pk, by)
    save_lots(plan.revisions, by=by, import_id=record.pk)
    return record


def _store_names(plan: Plan, import_id: int, by: Actor) -> None:
    families = NameBook(Family, by, import_id)
    details = (*plan.new_devices.values(), *plan.device_fills.values())
    families.meet({given["family"] for given in details if "family" in given})
    columns = {name: dict(given) for name, given in plan.new_devices.items()}
    for given in columns.values():
        if "family" in given:
            given["family_id"] = families.id_of(given.pop("family"))
    NameBook(Device, by, import_id).meet(columns, columns)
    for device_id, fills in plan.device_fills.items():
        change_named(Device, device_id, fills, by=by, import_id=import_id)
    points = (point for revision in plan.revisions for point in revision.after.readpoints)
    mechanisms = {failure.mechanism for point in points for failure in point.failures}
    NameBook(Mechanism, by, import_id).meet(mechanisms - {""})
