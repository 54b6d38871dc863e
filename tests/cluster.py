"""A PostgreSQL cluster of one's own, on a free loopback port, which may be stopped and started again.

with throwaway_cluster() as cluster, throwaway_database(cluster.url) as url:
    cluster.stop()
    cluster.start()
"""

import os
import pwd
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path


def postgres_programs():
    """Return the folder that holds initdb and pg_ctl, or None."""
    if chosen := os.environ.get("LIFETEST_TEST_POSTGRES_BIN"):
        return Path(chosen)
    found = [program.parent for program in Path("/usr/lib/postgresql").glob("*/bin/initdb")]
    return max(found, key=lambda folder: float(folder.parent.name), default=None)


@dataclass
class Cluster:
    folder: Path
    port: int
    fsync: bool

    @property
    def url(self):
        return f"postgresql://postgres@127.0.0.1:{self.port}/postgres"

    def run(self, program, *words):
        # PostgreSQL refuses to run as root.
        nobody = pwd.getpwnam("nobody")
        account = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []} if os.geteuid() == 0 else {}
        command = [postgres_programs() / program, "--pgdata", self.folder / "data", *words]
        result = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=180, **account)
        log = self.folder / "server.log"
        assert result.returncode == 0, result.stdout + result.stderr + (log.read_text() if log.exists() else "")

    def start(self):
        options = f"-p {self.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync={self.fsync}"
        self.run("pg_ctl", "start", "--log", self.folder / "server.log", "--options", options)

    def stop(self, mode="fast"):
        """Stop the server if it runs. The mode `immediate` is a crash, from which the next start has to recover."""
        if (self.folder / "data" / "postmaster.pid").exists():
            self.run("pg_ctl", "stop", "--mode", mode)


@contextmanager
def throwaway_cluster(fsync=True):
    """Give a running cluster, and remove it afterwards. Only a power cut, or a timing, needs `fsync`."""
    if postgres_programs() is None:
        raise RuntimeError("PostgreSQL was not found. Install it, or set LIFETEST_TEST_POSTGRES_BIN.")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    # Not TMPDIR, which the server's account may be unable to enter.
    cluster = Cluster(Path(tempfile.mkdtemp(prefix="lifetest-cluster.", dir="/tmp")), port, fsync)
    try:
        if os.geteuid() == 0:
            shutil.chown(cluster.folder, "nobody")
        cluster.run("initdb", "--username=postgres", "--auth=trust", "--encoding=UTF8", "--locale=C.UTF-8", "--no-sync")
        cluster.start()
        yield cluster
    finally:
        try:
            cluster.stop("immediate")
        finally:
            shutil.rmtree(cluster.folder)
