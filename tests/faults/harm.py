"""Faults that last for a block. Each touches only the test's own processes and databases."""

import resource
import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress

WRITE_LOCK = int.from_bytes(b"LIFETEST")
# In German, as a server with another lc_messages would say it. Deferred, it strikes at the commit.
NO_ROOM = """
CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS
$$ BEGIN RAISE 'Auf dem Gerät ist kein Speicherplatz mehr verfügbar' USING ERRCODE = '53100'; END $$;
CREATE CONSTRAINT TRIGGER no_room AFTER INSERT ON audit_trailentry INITIALLY DEFERRED
FOR EACH ROW EXECUTE FUNCTION no_room();
CREATE TRIGGER no_room BEFORE INSERT ON importing_upload FOR EACH ROW EXECUTE FUNCTION no_room();
"""


def cramped(command, most_bytes):
    """Return a command whose files cannot grow beyond that size."""
    limit = f"resource.setrlimit(resource.RLIMIT_FSIZE, ({most_bytes}, {most_bytes}))"
    python, *words = command  # with -B, since Python would keep bytecode files that were cut short
    return (
        python,
        "-c",
        f"import os, resource, sys; {limit}; os.execv(sys.argv[1], sys.argv[1:])",
        python,
        "-B",
        *words,
    )


@contextmanager
def full_disk(lab, server):
    """Let the server write to no file, and PostgreSQL store no change."""
    usual = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
    with lab.connect() as link:
        link.execute(NO_ROOM if lab.database_url else "SELECT 1 FROM audit_trailentry").close()
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (0, usual[1]))
        try:
            yield
        finally:
            resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, usual)
            if lab.database_url:
                link.execute("DROP FUNCTION no_room CASCADE")


@contextmanager
def busy_database(lab):
    with lab.connect() as link:
        link.execute(f"SELECT pg_advisory_lock({WRITE_LOCK})" if lab.database_url else "BEGIN IMMEDIATE")
        yield


@contextmanager
def stopped(cluster):
    cluster.stop()
    try:
        yield
    finally:
        cluster.start()


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        client, writing = self.request, False
        with socket.create_connection(("127.0.0.1", self.server.onward_port)) as database, suppress(ConnectionError):
            for link in (client, database):
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := (source := select.select([client, database], [], [])[0][0]).recv(65536):
                (database if source is client else client).sendall(data)
                writing = writing or b"pg_advisory_xact_lock" in data
                if source is client and b"COMMIT\0" in data:
                    if writing and self.server.losing:
                        database.recv(65536)
                        return
                    writing = False


@contextmanager
def relay(port):
    """Give a way to PostgreSQL that, while `losing` is set, hangs up rather than pass on a commit's answer."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Relay) as server:
        server.daemon_threads, server.onward_port, server.losing = True, port, False
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
