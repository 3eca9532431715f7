"""A PostgreSQL cluster of the tests' own, on a free loopback port."""

import itertools
import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import psycopg

from support.broker import free_port, wait_until
from support.needs import program
from support.server import Server

PASSWORD = "open-sesame"


def _server_program(name):
    """Debian keeps them off the PATH."""
    found = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    return found[-1] if found else program(name)


class Postgres(Server):
    """A `folder` that is given is kept, and may hold a cluster already."""

    _STOP_SIGNAL = signal.SIGINT  # SIGTERM would wait for its clients to leave.

    def __init__(self, folder=None, settings=()):
        self.port = free_port()
        self._is_kept = folder is not None
        # The server refuses to run as root, and no other user may enter pytest's folders.
        self._user = {"user": "nobody", "group": "nogroup"} if os.getuid() == 0 else {}
        self.folder = Path(folder or tempfile.mkdtemp(prefix="motionhat-postgres-"))
        self._settings = ["listen_addresses=127.0.0.1", "unix_socket_directories=", *settings]
        self._names = (f"store_{number}" for number in itertools.count())
        if not (self.folder / "data").exists():
            self.folder.mkdir(exist_ok=True)
            (self.folder / "password").write_text(PASSWORD)
            if self._user:
                shutil.chown(self.folder, **self._user)
            command = [_server_program("initdb"), "data", "--no-sync", "--no-locale", "-E", "UTF8"]
            command += ["-U", "collector", "--pwfile=password", "--auth=scram-sha-256"]
            subprocess.run(command, cwd=self.folder, check=True, capture_output=True, **self._user)

    def url(self, database="postgres"):
        return f"postgresql://collector:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def new_database(self, options=""):
        """The URL of an empty one."""
        name = next(self._names)
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} {options}")
        return self.url(name)

    def emptied_database(self):
        """Always the same one, as each new one is 300 files to write and to remove."""
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(
                """SELECT pg_terminate_backend(pid) FROM pg_stat_activity
                WHERE application_name = 'motionhat' AND datname = 'postgres';
                DROP SCHEMA IF EXISTS motionhat CASCADE"""
            )
        return self.url()

    def start(self):
        def is_up():
            # It gives up while the processes of a killed server are still there.
            if not self._process or self._process.poll() is not None:
                self._launch()
            return psycopg.pq.PGconn.ping(self.url().encode()) == psycopg.pq.Ping.OK

        wait_until(is_up)

    def _launch(self):
        command = [_server_program("postgres"), "-D", "data", "-p", str(self.port)]
        command += [f"--{setting}" for setting in self._settings]
        with (self.folder / "log").open("a") as log:
            self._process = subprocess.Popen(command, cwd=self.folder, stderr=log, **self._user)

    def kill(self):
        """With its children, each of which leads a process group of its own."""
        pid = self._process.pid
        self._process.send_signal(signal.SIGSTOP)
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            os.kill(int(child), signal.SIGKILL)
        super().kill()

    def __exit__(self, *_):
        self.stop()
        if not self._is_kept:
            shutil.rmtree(self.folder)
