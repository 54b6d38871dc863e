"""A full disk, a busy database and a PostgreSQL restart. The server runs on throughout each."""

import errno
import re
import sqlite3
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from io import BytesIO
from random import Random

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from lifetest.files.models import Attachment
from lifetest.outages import explain
from lifetest.web.spooling import Spool
from tests import support
from tests.cluster import postgres_programs, throwaway_cluster
from tests.faults import harm
from tests.faults.client import File, acknowledged
from tests.faults.labs import RUNNING, held, sheet, throwaway_labs
from tests.processes import CHECKOUT

LOG = File("tester.log", Random(1).randbytes(3_000_000))  # too large for a server to keep in memory by choice
SHEET = File("lots.csv", sheet("OPA3", 2).encode())
PAGE, GRID, API = RUNNING[:3]


class Bench:
    """A half-filled form of each kind, every one in a browser of its own."""

    def __init__(self, lab, server):
        self.lab, self.script = lab, lab.person(server, "ann")
        typed = {
            "/lots/start/": {"device": "OPA1", "lot_number": "N1", "temperature_c": "150", "units": "45"},
            f"/lots/{PAGE}/": {"hours": "168", "failures": "2", "symptom": 'open <pin 3> & "4"'},
            f"/readpoints/?lot_id={GRID}": {f"{GRID}-hours": "168", f"{GRID}-failures": "3"},
            f"/lots/{API}/attach/": {"file": LOG, "note": "From the tester"},
            "/import/": {"file": SHEET},
            "/import/?pasted": {"pasted": sheet("OPA4", 1)},
        }
        self.forms = [(lab.person(server, "ann").open(address), values) for address, values in typed.items()]
        importer = lab.person(server, "bob")
        self.preview = importer.open(importer.open("/import/").send(pasted=sheet("OPA5", 2)).response.url)
        self.before = lab.census()

    def confirm_import(self):
        promise = re.search(r'name="import" value="(\w+)"', self.preview.html)[1]
        return self.preview.client.post(
            self.preview.response.request["PATH_INFO"], {**self.preview.values, "import": promise}
        )

    def call(self):
        return self.script.call(f"lots/{API}/readpoints", {"hours": 168, "failures": 4})

    def fail(self, words):
        """Send everything, and require that each answer gives the cause and keeps what was typed."""
        with ThreadPoolExecutor(len(self.forms) + 1) as pool:
            pages = pool.map(lambda each: each[0].send(**each[1]), self.forms)
            importing, answer = pool.submit(self.confirm_import), self.call()
        assert words.encode() in importing.result().content
        assert (answer.status_code, answer.headers["Retry-After"]) == (503, "5")
        assert words in answer.json()["message"]
        self.forms = list(zip(pages, (typed for _, typed in self.forms), strict=True))
        for page, typed in self.forms:
            assert page.status == 503 and words in page.text, page.text
            assert not {"Saved", "Logged", "Attached"} & set(page.text.split()), page.text
            for name, value in typed.items():
                assert f"{value.name} again" in page.text if isinstance(value, File) else page.values[name] == value

    def recover(self):
        """Send the pages that came back, with nothing typed again, and require that each entry is stored once."""
        for page, typed in self.forms:
            sent = page.send(**{name: value for name, value in typed.items() if isinstance(value, File)})
            assert acknowledged(sent.response), sent.text
        assert acknowledged(self.call())
        done = self.confirm_import()
        assert acknowledged(done) or b"?done" in done.content  # slow work answers with a page of progress
        assert self.lab.readpoints() == [(PAGE, 168, 2), (GRID, 168, 3), (API, 168, 4)]
        after = self.lab.census()
        added = {"records_testlot": 1 + 2, "files_attachment": 1, "importing_upload": 2 - 1}
        assert {table: after[table] - self.before[table] for table in added} == added
        ((attachment,),) = self.lab.rows("SELECT id FROM files_attachment")
        assert self.script.get(f"/attachments/{attachment}/").content == LOG.content
        self.lab.verify()


@pytest.fixture
def lab(labs):
    with labs.copy("stocked") as lab:
        lab.command = CHECKOUT  # the watcher's own files would be the first to find the disk full
        (lab.folder / "more.csv").write_text(sheet("OPA2", 300))
        yield lab


def test_a_full_disk_is_named_and_every_form_is_kept(lab):
    with lab.serving() as server:
        bench = Bench(lab, server)
        with harm.full_disk(lab, server):
            bench.fail("disk is full or failing, so nothing was saved")
            assert bench.script.get("/lots/").status_code == 200
            download = bench.script.get("/report/?device=OPA1&format=xlsx")
            assert download.status_code == 200 or b"disk is full" in download.content
        assert lab.census() == bench.before
        bench.recover()


def test_commands_name_a_full_disk_and_leave_nothing_behind(lab):
    before = lab.census()
    with lab.connect() as link:  # as when the site is running, so that SQLite's side files are there
        link.execute("SELECT 1 FROM audit_trailentry").close()
        cramped = replace(lab, command=harm.cramped(lab.command, 4096))
        assert "disk is full" in cramped.refusal("backup", "lab.zip")
        assert "disk is full" in cramped.refusal("export", "--output", "lab.xlsx")
        if lab.database_url:
            link.execute(harm.NO_ROOM)
        assert "disk is full or failing, so nothing was saved" in cramped.refusal("import", "more.csv")
        if lab.database_url:
            link.execute("DROP FUNCTION no_room CASCADE")
    assert lab.census() == before and not list(lab.folder.glob("*lab.*"))
    assert "Imported" in lab.succeed("import", "more.csv")


def test_a_busy_database_is_named_and_every_form_is_kept(lab):
    words = "busy with a long job, so nothing was saved"
    with harm.busy_database(lab):
        assert words in lab.refusal("import", "more.csv", LIFETEST_BUSY_SECONDS=1)
    with lab.serving(LIFETEST_BUSY_SECONDS=1) as server:
        bench = Bench(lab, server)
        with harm.busy_database(lab):
            bench.fail(words)
            assert bench.script.get("/lots/").status_code == 200
        assert lab.census() == bench.before
        bench.recover()


@pytest.fixture(scope="module")
def postgres():
    support.needs(postgres_programs(), "PostgreSQL")
    with throwaway_cluster(fsync=False) as cluster, throwaway_labs(cluster.url) as labs:
        yield cluster, labs


def test_the_site_outlasts_a_postgresql_restart(postgres):
    cluster, labs = postgres
    words = "cannot be reached just now"
    with labs.copy("stocked") as lab, lab.serving() as server:
        bench, visitor = Bench(lab, server), lab.person(server, "bob")
        visitor.cookies.clear()
        sign_in = visitor.open("/login/")
        with held(lab, "write", bench.call) as under_way:
            cluster.stop("immediate")
        with harm.stopped(cluster):
            assert under_way.result().status_code == 503
            bench.fail(words)
            for address in ("/", "/lots/1/", "/report/?device=OPA1", "/admin/", "/login/"):
                page = bench.script.get(address)
                assert page.status_code == 503 and words.encode() in page.content, address
            assert words in sign_in.send(username="eve", password="not yet checked").text
            assert bench.script.get("/no-such-page/").status_code == 404
            assert (bench.script.call("lots").status_code, server.get("/healthz").status) == (503, 503)
            assert words in lab.refusal("verify")
        assert lab.census() == bench.before
        bench.recover()
        with harm.stopped(cluster):  # unnoticed, which leaves each of the server's threads with a dead connection
            pass
        assert {bench.script.call("lots/1").status_code for _ in range(20)} == {200}
        assert "Traceback" not in server.output


def test_a_commit_whose_answer_is_lost_is_not_denied_and_can_be_sent_again(postgres):
    cluster, labs = postgres
    with labs.copy("stocked") as lab, harm.relay(cluster.port) as relay:
        by_relay = lab.database_url.replace(f":{cluster.port}/", f":{relay.server_address[1]}/")
        with lab.serving(LIFETEST_DATABASE_URL=by_relay) as server:
            bench = Bench(lab, server)
            relay.losing = True
            bench.fail("may or may not be stored")
            relay.losing = False
            assert len(lab.readpoints()) == 3
            bench.recover()


def test_a_corrected_file_of_the_same_name_and_size_is_not_taken_for_a_second_click(signed_in, add_lot):
    lot, client = add_lot(support.point(168)), signed_in("technician")
    for content in (b"0 failed", b"0 failed", b"1 failed"):
        client.post(f"/lots/{lot.id}/attach/", {"nonce": "one page", "file": SimpleUploadedFile("log.txt", content)})
    assert [client.get(f"/attachments/{each.pk}/").content for each in Attachment.objects.order_by("id")] == [
        b"0 failed",
        b"1 failed",
    ]


def test_a_full_disk_is_named_though_the_rollback_failed_too():
    """SQLite drops the whole transaction when it is full, so the savepoints within it are gone."""
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as link:
        link.executescript("CREATE TABLE t (x); PRAGMA max_page_count = 3; BEGIN; SAVEPOINT service")
        with pytest.raises(sqlite3.OperationalError, match="no such savepoint") as caught:
            try:
                link.execute("INSERT INTO t VALUES (?)", [bytes(100_000)])
            finally:
                link.execute("ROLLBACK TO service")
    assert "disk is full" in explain(caught.value)


def test_an_upload_is_whole_though_the_disk_fills_half_way(monkeypatch):
    class Filling(BytesIO):
        def write(self, content):
            if self.tell() >= 1_000_001:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(content[: 1_000_001 - self.tell()])

    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **options: Filling())
    spool = Spool()
    for start in range(0, len(LOG.content), 65536):
        spool.append(LOG.content[start : start + 65536])
    assert spool.getfile().read() == LOG.content
