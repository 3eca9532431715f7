"""Plays the Sensor Logger app: its exports as the batches that it would push."""

import csv
import http.client
import json
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from itertools import groupby
from urllib.parse import urlsplit

from motionhat.recordings import open_recording
from support.broker import wait_until

START_NS = 1_766_620_800 * 10**9
_MS2 = 9.80665 / 1000


def readings_of(export):
    """Those of an export's folder, or of one file of it, oldest first."""
    readings = []
    for path in sorted(export.glob("*.csv")) if export.is_dir() else [export]:
        if path.stem != "Metadata":
            for row in csv.DictReader(path.read_text().splitlines()):
                time, _ = int(row.pop("time")), row.pop("seconds_elapsed")
                name = "wrist motion" if path.stem == "WristMotion" else path.stem.lower()
                values = {key: float(value) for key, value in row.items()}
                readings.append({"name": name, "time": time, "values": values})
    return sorted(readings, key=lambda reading: reading["time"])


def write_export(folder, readings, platform, standardised=False):
    """The same readings as the app would export them."""
    folder.mkdir()
    about = f"version,platform,standardisation\n3,{platform},{str(standardised).lower()}\n"
    (folder / "Metadata.csv").write_text(about)
    for name in {reading["name"] for reading in readings}:
        own = [reading for reading in readings if reading["name"] == name]
        rows = [["time", "seconds_elapsed", *own[0]["values"]]]
        rows += [[r["time"], (r["time"] - START_NS) / 1e9, *r["values"].values()] for r in own]
        (folder / f"{name}.csv").write_text("".join(",".join(map(str, r)) + "\n" for r in rows))
    return folder


def sensed(recording, platform="android", seconds=None, start_ns=START_NS):
    """What a phone would have read of a recording, or of the file of one."""
    if not hasattr(recording, "rate_mhz"):
        recording = open_recording(recording)
    period_ms, readings, down = 1_000_000 // recording.rate_mhz, [], None

    def add(name, at, **values):
        time = start_ns + (second.start_ms + at * period_ms) * 10**6
        readings.append({"name": name, "time": time, "values": values})

    for second in recording:
        if seconds and second.start_ms >= 1000 * seconds:
            break
        for at in range(second.samples):
            total = [mg * _MS2 for mg in second.accel_mg[3 * at : 3 * at + 3]]
            down = [old + (new - old) / 20 for old, new in zip(down or total, total, strict=True)]
            sign = -1 if platform == "ios" else 1
            series = {"accelerometer": [a - b for a, b in zip(total, down, strict=True)]}
            series |= {"gravity": down} | (
                {} if platform == "ios" else {"totalacceleration": total}
            )
            for name, (x, y, z) in series.items():
                add(name, at, x=sign * x, y=sign * y, z=sign * z)
        for at, cpa in zip(second.pressure_at, second.pressures_cpa, strict=True):
            add("barometer", at, pressure=cpa / 10_000)
        for at, cmps in zip(second.speed_at, second.speeds_cmps, strict=True):
            add("location", at, speed=cmps / 100, latitude=52.25, longitude=4.75)
    return sorted(readings, key=lambda reading: reading["time"])


def batches(readings, period_s=1.0, session="a", device="b"):
    first, period_ns = readings[0]["time"], round(period_s * 1e9)
    groups = groupby(readings, lambda reading: (reading["time"] - first) // period_ns)
    return [
        {"messageId": number, "sessionId": session, "deviceId": device, "payload": list(group)}
        for number, (_, group) in enumerate(groups)
    ]


def post(url, body, method="POST", **headers):
    """The answer's status and text."""
    parts = urlsplit(url)
    connection = http.client.HTTPConnection(parts.netloc, timeout=60)
    try:
        data = body if isinstance(body, bytes) else json.dumps(body).encode()
        connection.request(method, parts.path, data, headers)
        answer = connection.getresponse()
        return answer.status, answer.read().decode()
    finally:
        connection.close()


class Listener:
    """A motionhat command with --phone, whose output goes to files in `folder`."""

    def __init__(self, process, out, err):
        self.process, self._out, self._err = process, out, err
        wait_until(lambda: "HTTP Push to" in self.said or process.poll() is not None, 60)
        found = re.search(r"http://\S+", self.said)
        assert found, self.said
        self.url = found[0]

    @property
    def said(self):
        return self._err.read_text()

    @property
    def printed(self):
        return self._out.read_text()

    @property
    def events(self):
        return [json.loads(line) for line in self.printed.split("\n")[:-1]]

    def push(self, messages):
        for message in messages:
            assert post(self.url, message) == (200, "ok\n")

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        assert self.process.wait(60) == 0, self.said


@contextmanager
def listening(folder, *arguments, **options):
    command = [sys.executable, "-m", "motionhat", *map(str, arguments), "--phone", "127.0.0.1:0"]
    out, err = folder / "stdout", folder / "stderr"
    with out.open("w") as stdout, err.open("w") as stderr:
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr, **options
        )
    try:
        yield Listener(process, out, err)
    finally:
        process.kill()
        process.wait()
