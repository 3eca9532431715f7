"""A real gpsd on a free loopback port, listening to an emulated receiver."""

import os
import signal
import socket
import subprocess
from pathlib import Path

from support.broker import free_port, wait_until
from support.needs import program, unavailable
from support.receivers import Mtk, sentence
from support.server import Server

__all__ = ["Gpsd", "sentence"]


def _newer_gpsd():
    """Debian 13's, run by its own C library."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    root = cache / "motionhat/newer-gpsd"
    if not root.exists():
        unavailable("needs Debian 13's gpsd; see unpack-trixie in .ci/run")
    loader = next(root.glob("usr/lib/*-linux-*/ld-linux*"))
    return [loader, "--library-path", loader.parent, root / "usr/sbin/gpsd"]


class Gpsd(Server):
    """`port_name` is what gpsd calls the receiver's line, such as ttyACM0."""

    def __init__(
        self,
        folder,
        period_s=0.1,
        attached=True,
        receiver=Mtk,
        port_name=None,
        options=("-p",),
        version="installed",
    ):
        self._command = _newer_gpsd() if version == "newer" else [program("gpsd")]
        self.port = free_port()
        self.receiver = receiver(period_s)
        path = self.receiver.path
        if port_name:
            path = folder / port_name
            path.symlink_to(self.receiver.path)
        self._arguments = [*options, *([path] if attached else ["-F", folder / "gpsd.sock"])]

    def start(self):
        self._process = subprocess.Popen(
            [*self._command, "-N", "-n", "-S", str(self.port), *self._arguments],
            # A key of its own keeps it off the shared memory of any other gpsd.
            env={"GPSD_SHM_KEY": hex(0x6D680000 + self.port)},
            stderr=subprocess.DEVNULL,
        )
        wait_until(self._listening)

    def _listening(self):
        assert self._process.poll() is None, "gpsd has ended"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def hang(self):
        self._process.send_signal(signal.SIGSTOP)

    def resume(self):
        self._process.send_signal(signal.SIGCONT)

    def stop(self):
        self.resume()
        super().stop()

    def __exit__(self, *_):
        self.stop()
        self.receiver.close()
