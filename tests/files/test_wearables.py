"""The simulated walk in Axivity's, GENEActiv's and ActiGraph's own formats."""

import gzip
import io
import operator
import struct
import sys
import zipfile
from functools import reduce

import pytest

from motionhat.base.errors import MotionhatError
from support.recordings import samples_of, walk

pytestmark = pytest.mark.skipif(sys.version_info >= (3, 13), reason="pygt3x needs Python 3.12")

MG = [row[1:4] for row in walk(48)]
COUNTS = [[round(mg * 0.256) for mg in row] for row in MG]


def cwa():
    """Pages of 50 samples of 16 bits, one a second."""
    pages = [b"MD\xfc\x03".ljust(36, b"\0") + b"\x49".ljust(988, b"\0")]
    for second in range(48):
        stamp = 25 << 26 | 3 << 22 | 4 << 17 | 10 << 12 | second
        fields = b"AX", 508, 0, 1, second, stamp, 0, 0, 0, 0, 0x49, 0x32, 0, 50
        values = [count for row in COUNTS[50 * second :][:50] for count in row]
        page = struct.pack("<2sHHIIIHHBBBBhH150h180x", *fields, *values)
        pages.append(page + struct.pack("<H", -sum(struct.unpack("<255H", page)) % 65536))
    return b"".join(pages)


def geneactiv():
    """A header of 59 lines, and pages of 300 samples in hexadecimal."""
    scales = [f"{axis} {what}" for axis in "xyz" for what in ("gain:25600", "offset:0")]
    lines = ["Device Identity", "Device Type:GENEActiv", *[""] * 44, "Calibration Data", *scales]
    lines += ["Volts:300", "Lux:800", "", "Memory Status", "Number of Pages:8", ""]
    for page in range(8):
        lines += ["Recorded Data", "Device Unique Serial Code:1", f"Sequence Number:{page}"]
        lines += [f"Page Time:2025-03-04 11:00:{6 * page:02}:000", "Unassigned:", "Temperature:20"]
        lines += ["Battery voltage:4.1", "Device Status:Recording", "Measurement Frequency:50.0"]
        rows = COUNTS[300 * page :][:300]
        lines.append("".join(f"{count % 4096:03X}" for row in rows for count in (*row, 0)))
    return "\r\n".join([*lines, ""]).encode()


def gt3x(asleep=()):
    def record(kind, second, payload):
        body = struct.pack("<BBIH", 0x1E, kind, 1_741_000_000 + second, len(payload)) + payload
        return body + bytes([~reduce(operator.xor, body) & 255])

    records = [
        record(3, second, b"\x08") * (second == asleep[0])
        if second in asleep
        else record(
            26, second, b"".join(struct.pack("<3h", *row) for row in COUNTS[50 * second :][:50])
        )
        for second in range(48)
    ]
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("log.bin", b"".join(records))
        archive.writestr("info.txt", "Sample Rate: 50\nAcceleration Scale: 256.0\n")
    return content.getvalue()


FILES = {"Axivity": cwa(), "GENEActiv": geneactiv(), "ActiGraph": gt3x()}


def flat(rows):
    return [mg for row in rows for mg in row]


@pytest.mark.parametrize("chunk_bytes", [700, 1 << 15])
@pytest.mark.parametrize("maker", FILES)
def test_gives_the_walk_however_it_is_cut_into_parts(maker, chunk_bytes, read_content, monkeypatch):
    monkeypatch.setattr("motionhat.recordings.files._CHUNK_BYTES", chunk_bytes)
    seconds, said = read_content(FILES[maker])
    assert flat(samples_of(seconds)) == pytest.approx(flat(MG), abs=2)
    assert said == ""


def test_gzipped_or_with_a_damaged_page(read_content):
    content = bytearray(FILES["Axivity"])
    content[1024 + 512 * 10 + 99] ^= 1
    seconds, said = read_content(gzip.compress(content))
    assert [second.gap_ms for second in seconds[9:12]] == [0, 1000, 0] and "damaged" in said


def test_a_stray_letter_in_a_page_spoils_only_that_page(read_content):
    content = FILES["GENEActiv"]
    seconds, _ = read_content(content[:-100] + "\u2212".encode() + content[-97:])
    assert len(seconds) >= 42 and flat(samples_of(seconds[:42])) == pytest.approx(
        flat(MG[:2100]), abs=2
    )


def test_an_actigraph_that_sleeps_is_at_rest(read_content):
    samples = samples_of(read_content(gt3x(range(10, 30)))[0])
    assert len(samples) == len(MG) and samples[500:1500] == [samples[499]] * 1000


@pytest.mark.parametrize("maker", FILES)
def test_without_the_extra_the_maker_and_its_converter_are_named(maker, read_content, monkeypatch):
    for library in "actfast", "pygt3x":
        monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(MotionhatError, match=f"from {maker}; export .* with .*pip.* install"):
        read_content(FILES[maker])


@pytest.mark.parametrize("maker", ["Axivity", "GENEActiv"])
def test_a_header_alone_is_refused(maker, read_content):
    with pytest.raises(MotionhatError, match=f"from {maker}, but is empty, damaged"):
        read_content(FILES[maker][:200])
