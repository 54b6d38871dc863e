"""The `lifetest` command, with its steps watched so that a test can stop it at one. In its working folder:

kill-at      a step's number and a delay in seconds, after which this process sends itself SIGKILL
steps        gets a line for each step, from the first write onwards
turns        gets a byte each time that the write lock is asked for
hold-turn    the next thread to ask for the lock renames this `held`, and waits until that is removed
hold-write   the same, for the next thread to write
"""

import itertools
import os
import re
import signal
import sys
import threading
import time
from pathlib import Path

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created

from lifetest.cli import main

WRITE = re.compile(r"\s*(INSERT|UPDATE|DELETE|CREATE|ALTER|DROP)\b", re.IGNORECASE)
TURN = re.compile("BEGIN IMMEDIATE|pg_advisory_xact_lock")
LONGEST_HOLD_SECONDS = 60


class Watcher:
    def __init__(self):
        self.begun, self.numbers, self.local = False, itertools.count(), threading.local()
        order = Path("kill-at")
        self.fatal, self.delay = map(float, order.read_text().split()) if order.exists() else (None, 0)
        order.unlink(missing_ok=True)

    def step(self, name):
        if not self.begun:
            return
        note("steps", f"{name}\n")
        if next(self.numbers) == self.fatal:
            if not self.delay:
                os.kill(os.getpid(), signal.SIGKILL)
            # From another thread, so that it can also land within a statement, a commit or a write to a file.
            threading.Timer(self.delay, os.kill, (os.getpid(), signal.SIGKILL)).start()

    def statement(self, execute, sql, *details):
        if TURN.search(sql):
            hold("hold-turn")
            note("turns", ".")
        elif WRITE.match(sql):
            self.begun = self.local.wrote = True
            hold("hold-write")
        self.step("statement")
        return execute(sql, *details)

    def connected(self, connection, **details):
        if self.statement not in connection.execute_wrappers:
            connection.execute_wrappers.append(self.statement)

    def file_event(self, event, arguments):
        if event in ("tempfile.mkstemp", "os.rename") and ".zip" in str(arguments[0]):
            self.begun = True
            self.step("commit" if event == "os.rename" else "draft")

    def committing(self, commit):
        def watched(connection):
            wrote, self.local.wrote = getattr(self.local, "wrote", False), False
            self.step("commit" if wrote else "statement")
            commit(connection)
            self.step("committed" if wrote else "statement")

        return watched


def note(name, text):
    with open(name, "a") as file:
        file.write(text)


def hold(name):
    try:
        os.rename(name, "held")
    except FileNotFoundError:
        return
    deadline = time.monotonic() + LONGEST_HOLD_SECONDS
    while os.path.exists("held") and time.monotonic() < deadline:
        time.sleep(0.01)


def run():
    watcher = Watcher()
    connection_created.connect(watcher.connected)
    BaseDatabaseWrapper._commit = watcher.committing(BaseDatabaseWrapper._commit)
    sys.addaudithook(watcher.file_event)
    main()
