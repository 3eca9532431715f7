"""Short and number-laden texts, which a detector left to itself often misreads."""

import string

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from motionhat.base.text import read_text
from motionhat.places.stop_names import read_stop_names
from support.recordings import HEADER, as_text, walk, write

LETTERS = string.ascii_letters + string.digits + string.punctuation + " \r\näößéñ§€£²°µ"
LONG = as_text(HEADER, walk(30))


@settings(derandomize=True, max_examples=300, deadline=None)
@given(
    st.text(LETTERS + "пароль密码🙂", max_size=20),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
)
def test_a_password_is_read_as_it_was_saved(tmp_path_factory, text, encoding):
    data = text.encode(encoding, "ignore")
    # A few texts in Windows-1252, such as "ß§", are also UTF-8.
    assume(encoding != "cp1252" or data.isascii() or "\ufffd" in data.decode(errors="replace"))
    path = write(tmp_path_factory.getbasetemp() / "password", data)
    assert read_text(path) == data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16", "utf-16-le"])
def test_a_letter_that_first_comes_late_in_a_recording(read_content, encoding):
    late = LONG[:40_000] + LONG[40_000:].replace("stairs_up", "Café")
    assert read_content(late.encode(encoding))[0][-1].label == "café"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32"])
@pytest.mark.parametrize("chunk_bytes", [61, 62, 63])
def test_letters_cut_by_a_chunk_or_by_a_power_cut(read_content, monkeypatch, encoding, chunk_bytes):
    monkeypatch.setattr("motionhat.recordings.files._CHUNK_BYTES", chunk_bytes)
    text = as_text(HEADER, [[*row[:6], "歩く" * 9] for row in walk(2)], newline="\r\n")
    seconds, said = read_content(text.rstrip().encode(encoding)[:-1])
    assert {second.label for second in seconds} == {"歩く" * 9} and "cut short" in said


def test_units_in_utf_8_after_a_serial_ports_noise(read_content):
    rows = [[*row[:4], 10, 0, 0] for row in walk(2)]
    header = [*HEADER[:4], *(f"g{axis} (°/s)" for axis in "xyz")]
    seconds, _ = read_content(b"\xfe\x81\0r\x9d\n" + as_text(header, rows).encode())
    assert list(seconds[0].gyro_ddps[:3]) == [100, 0, 0]


@pytest.mark.parametrize("read", [read_text, read_stop_names])
def test_utf_16_without_a_mark_is_never_misread_in_silence(tmp_path, caplog, read):
    text = "stop_name,stop_lat,stop_lon\n歩く,35,139\nB,35,140\n"
    read(write(tmp_path / "stops.txt", text.encode("utf-16-le")))
    [message] = caplog.messages
    assert "save it as UTF-8" in message
