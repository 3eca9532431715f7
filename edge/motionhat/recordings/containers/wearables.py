"""Research wearables' own files, decoded by their libraries a part at a time."""

import sys
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from motionhat.base.errors import MotionhatError
from motionhat.base.extras import install_command, pip_command
from motionhat.recordings.files import File
from motionhat.recordings.limits import MAX_PAUSE_DAYS, SAMPLE_ROWS
from motionhat.recordings.notes import Notes
from motionhat.recordings.tables.rows import Array

# By how each starts: its maker, and the maker's converter.
_MAKERS = {
    b"MD\xfc\x03": ("Axivity", "OMGUI or cwa-convert"),
    b"Device Identity": ("GENEActiv", "the GENEActiv PC software"),
    b"PK\x03\x04": ("ActiGraph", "ActiLife"),
}
_NAMES = ("time (ms)", "x (g)", "y (g)", "z (g)", "gx (dps)", "gy (dps)", "gz (dps)")
_CWA_HEADER_BYTES, _CWA_PAGE_BYTES, _GENEACTIV_PAGE = 1024, 512, b"Recorded Data"
_ASCII = bytes(range(128)).ljust(256, b"?")  # actfast panics at other letters in a page
_GT3X_SLEEP, _GT3X_RECORDS = b"\x08", 200


def _paged(file: File, maker: str, notes: Notes) -> Iterator[Array]:
    """actfast reads a whole file into memory, so it gets the header with a few pages at a time."""
    import tempfile

    import actfast

    pieces, header, rest = file.read(), b"", b""
    with tempfile.NamedTemporaryFile() as part:
        while data := rest + (more := b"".join(islice(pieces, 8))):
            if not header:
                size = _CWA_HEADER_BYTES if maker == "Axivity" else data.index(_GENEACTIV_PAGE)
                header, data = data[:size], data[size:]
            end = len(data) // _CWA_PAGE_BYTES * _CWA_PAGE_BYTES
            end = end if maker == "Axivity" else data.rfind(_GENEACTIV_PAGE)
            end = end if more and end > 0 else len(data)
            part.truncate(part.seek(0))
            part.write((header + data[:end]).translate(None if maker == "Axivity" else _ASCII))
            part.flush()
            rest, read = data[end:], actfast.read(part.name, lenient=True)
            if read["warnings"]:
                notes.say("left out pages that are damaged or cut short")
            table: Any = read["timeseries"]["high_frequency"]
            sensors = [table[key].T for key in ("acceleration", "gyroscope") if key in table]
            if len(table["datetime"]):
                yield np.vstack([table["datetime"] // 1000 / 1000, *sensors])


def _gt3x(file: File, notes: Notes) -> Iterator[Array]:
    """A record a second. One that was slept through is zeros, as ActiLife can export it."""
    from pygt3x import Types, activity_payload
    from pygt3x.reader import FileReader

    decoders = {
        Types.Activity.value: activity_payload.read_activity1_payload,
        Types.Activity2.value: activity_payload.read_activity2_payload,
        Types.Activity3.value: activity_payload.read_activity3_payload,
    }
    with FileReader(file.path, num_rows=0) as reader, np.errstate(all="raise"):
        rate_hz, next_s, slept = reader.info.sample_rate, None, False
        for event in reader.read_events():
            kind, second = event.header.event_type, event.header.timestamp
            slept |= kind == Types.Event.value and event.payload == _GT3X_SLEEP
            if not event.is_checksum_valid:
                notes.say("left out records that are damaged")
            elif kind in decoders and len(event.payload) > 1:  # one byte marks a USB connection
                if slept and next_s and second - next_s < MAX_PAUSE_DAYS * 86_400:
                    for idle_s in range(next_s, second):
                        yield np.outer([1000, 0, 0, 0], idle_s + np.arange(rate_hz) / rate_hz)
                rows = decoders[kind](event.payload, second, rate_hz)
                yield np.vstack([1000 * rows[:, 0], reader.calibrate_acceleration(rows[:, 1:4]).T])
                next_s, slept = second + 1, False


class Wearable(File):
    """A .cwa, a GENEActiv .bin or a .gt3x."""

    def arrays(self, notes: Notes) -> Iterator[Array]:
        maker, converter = maker_of(self) or ("", "")
        remedy = f"export its raw data as CSV with {converter}"
        try:
            blocks = _gt3x(self, notes) if maker == "ActiGraph" else _paged(self, maker, notes)
            yield next(blocks)  # without any samples it is damaged
            while some := list(islice(blocks, _GT3X_RECORDS if maker == "ActiGraph" else 1)):
                yield np.hstack(some)
        except ModuleNotFoundError:
            if sys.version_info < (3, 13):
                remedy += f", or run: {install_command('wearables')}"
            elif maker != "ActiGraph":  # pygt3x does not install there
                remedy += f", or run: {pip_command('actfast')}"
            raise MotionhatError(f"{self.name} is from {maker}; {remedy}") from None
        except MotionhatError:
            raise
        except Exception:  # the libraries have no error of their own
            raise MotionhatError(
                f"{self.name} is from {maker}, but is empty, damaged or of an old kind; {remedy}"
            ) from None

    def texts(self, notes: Notes) -> Iterator[str]:
        """Its start, by which it is judged as any table is."""
        rows = chain.from_iterable(block.T[:SAMPLE_ROWS].tolist() for block in self.arrays(notes))
        first = list(islice(rows, SAMPLE_ROWS))
        names = _NAMES[: len(first[0])]
        lines = [(f"# Created by {(maker_of(self) or '?')[0]}",), names, *first]
        yield "".join(",".join(map(str, line)) + "\n" for line in lines)


def maker_of(file: File) -> tuple[str, str] | None:
    start = b"" if file.inner and file.start().startswith(b"PK") else file.start()
    return next((maker for magic, maker in _MAKERS.items() if start.startswith(magic)), None)
