"""Hands a recording to MicroPython, where the recording readers do not run.

A tape is a line of JSON, then blocks of seconds. A block is a row of chunks, each after its length
in bytes (4, little-endian):

    JSON of [each second's gap in ms, each second's label]
    for each of `SERIES`: where each second starts and the last ends (int32), then the values

In format 1, which still loads, each second was a line of JSON.
"""

import json
from array import array
from collections import namedtuple

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

    # Gaps, labels, and for each series its edges and its values, in anything with `tobytes`.
    Block = tuple[list[int], list[Any], list[Any]]

# The fields of a second, with their array types.
SERIES = (
    ("accel_mg", "h"),
    ("gyro_ddps", "h"),
    ("pressures_cpa", "i"),
    ("pressure_at", "i"),
    ("speeds_cmps", "i"),
    ("speed_at", "i"),
)
_FORMAT = 2
_BLOCK_S = 10
_FIELDS = ["gap_ms", "label"] + [name for name, _ in SERIES]
_namedtuple: "Any" = namedtuple  # mypy cannot follow a computed list of fields
_Second = _namedtuple("_Second", _FIELDS)


def save_tape(recording: "Any", path: "Any") -> None:
    from motionhat.base.saving import replacing  # here, because MicroPython only loads tapes

    has_pressure = getattr(recording, "has_pressure", True)
    with replacing(str(path)) as file:
        write_blocks(file, _blocks(recording), recording.rate_mhz, has_pressure)


def write_blocks(file: "Any", blocks: "Iterable[Block]", rate_mhz: int, has_pressure: bool) -> None:
    """For a writer that has whole arrays at hand, and so need not go second by second."""
    header = {"motionhat_tape": _FORMAT, "rate_mhz": rate_mhz, "has_pressure": has_pressure}
    file.write(json.dumps(header).encode() + b"\n")
    for gaps_ms, labels, arrays in blocks:
        for chunk in [json.dumps([gaps_ms, labels]).encode()] + [each.tobytes() for each in arrays]:
            file.write(len(chunk).to_bytes(4, "little") + chunk)


def _blocks(recording: "Any") -> "Iterator[Block]":
    seconds = iter(recording)
    while block := [second for _, second in zip(range(_BLOCK_S), seconds)]:  # noqa: B905
        arrays = []
        for name, kind in SERIES:
            edges, values = array("i", [0]), array(kind)
            for second in block:
                values.extend(iter(getattr(second, name, None) or ()))
                edges.append(len(values))
            arrays += [edges, values]
        yield [second.gap_ms for second in block], [second.label for second in block], arrays


class _Tape:
    def __init__(self, path: str) -> None:
        self._path = path
        with open(path, "rb") as file:
            header = json.loads(file.readline())
            self._start = file.tell()
        self._format = header.get("motionhat_tape")
        if self._format not in (1, _FORMAT) or "rate_mhz" not in header:
            raise ValueError(f"{path} is not a tape that this motionhat reads; save it again")
        self.rate_mhz = header["rate_mhz"]
        self.has_pressure = header["has_pressure"]

    def __iter__(self) -> "Iterator[Any]":
        with open(self._path, "rb") as file:
            file.seek(self._start)
            yield from self._read_lines(file) if self._format == 1 else self._read_blocks(file)

    def _read_lines(self, file: "Any") -> "Iterator[Any]":
        for line in file:
            gap_ms, label, (accel, gyro, pressures, speeds) = json.loads(line)
            yield _Second(gap_ms, label, accel, gyro, pressures, (), speeds, ())

    def _read_blocks(self, file: "Any") -> "Iterator[Any]":
        while length := file.read(4):
            gaps_ms, labels = json.loads(self._chunk(file, length))
            columns = [self._column(file, kind) for _, kind in SERIES]
            yield from map(_Second, gaps_ms, labels, *columns)

    def _column(self, file: "Any", kind: str) -> "list[Any]":
        """One series, cut into its seconds."""
        edges = array("i", self._chunk(file, file.read(4)))
        values = memoryview(array(kind, self._chunk(file, file.read(4))))
        if not values:
            return [()] * (len(edges) - 1)
        return [values[edges[at] : edges[at + 1]] for at in range(len(edges) - 1)]

    def _chunk(self, file: "Any", length: bytes) -> bytes:
        size = int.from_bytes(length, "little")
        chunk: bytes = file.read(size)
        if len(length) + len(chunk) < 4 + size:
            raise ValueError(f"{self._path} is cut short; save it again")
        return chunk


def load_tape(path: "Any") -> _Tape:
    """A recording for `emulated_hat`, streamed from the file."""
    return _Tape(str(path))
