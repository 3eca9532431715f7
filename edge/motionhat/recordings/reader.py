"""Any recording as a stream of Seconds.

files -> containers -> tables -> signals, with names, units and layouts as their dictionary
"""

import logging
import os
from collections.abc import Iterator

from motionhat.base.errors import MotionhatError
from motionhat.base.text import printable
from motionhat.portable.second import Second
from motionhat.recordings.containers.exports import (
    Export,
    group_parts,
    has_inverted_signs,
    open_export,
    pause_restorer,
)
from motionhat.recordings.containers.parts import Part
from motionhat.recordings.containers.row_kinds import split_by_kind
from motionhat.recordings.files import File
from motionhat.recordings.names import kind_of
from motionhat.recordings.notes import Notes
from motionhat.recordings.options import ROLES, ReadOptions
from motionhat.recordings.signals.channels import Channel, read_channels, slow_channel
from motionhat.recordings.signals.grid import Grid, grid_rate_hz
from motionhat.recordings.signals.gyroscope import gyro_channel
from motionhat.recordings.signals.motion import Motion, find_motion, motion_sensor
from motionhat.recordings.signals.streams import Source, Stream
from motionhat.recordings.tables.sheet import Sheet
from motionhat.recordings.tables.table import Table
from motionhat.recordings.units import unit_name

_ROLE_NAMES = {"accel": "acceleration", "gyro": "gyroscope"}
_LEAST_GOOD_RATE_HZ = 12

_log = logging.getLogger(__name__)


class Recording:
    """Iterate over it, as often as you like, for its Seconds. It keeps no file open in between.

    `columns` says which columns and units were taken.
    `assumptions` lists what was assumed or left out, and grows as the file is read.
    """

    def __init__(self, path: str | os.PathLike[str], options: ReadOptions, gyro: bool) -> None:
        self.path = os.fspath(path)
        self.assumptions: list[str] = []
        self._name = File(self.path).name
        self._options = options
        self._wanted = ("gyro",) * gyro + ("pressure", "speed", "position", "label")
        self._channels: dict[Sheet, dict[str, Channel]] = {}
        notes = Notes()
        export = open_export(self.path, options)
        self.files = [file.on_disk for file in (*export.motion, *export.others.values())]
        rate_hz = self._plan(export, notes)
        if rate_hz < _LEAST_GOOD_RATE_HZ:
            notes.say(f"only {rate_hz:.3g} samples a second, so expect errors; 50 is best")
        self.rate_mhz = 1000 * grid_rate_hz(rate_hz)
        roles = {role for channels in self._channels.values() for role in channels}
        self.has_gyro = "gyro" in roles
        self.has_pressure = "pressure" in roles
        self.has_speed = "speed" in roles
        self.has_positions = "position" in roles
        self.has_labels = "label" in roles
        self.columns = list(self._describe())
        self._tell(notes)

    def __iter__(self) -> Iterator[Second]:
        notes = Notes()
        streams: dict[str, Stream] = {}
        for sheet, channels in self._channels.items():
            batches = read_channels(sheet, channels, self._origin_ms, notes)
            streams |= Source(batches, channels).streams
        yield from Grid(self._name, streams, self.rate_mhz // 1000, notes)
        self._tell(notes)

    def _tell(self, notes: Notes) -> None:
        news = [text for text in notes.texts() if text not in self.assumptions]
        self.assumptions += news
        if news:
            _log.warning("%s: %s", self._name, "; ".join(news))

    def _plan(self, export: Export, notes: Notes) -> float:
        """Choose the files, columns and units, and return the rate of the rows."""
        table = self._main_table(export)
        if not export.others and (parts := split_by_kind(table)):
            export = group_parts(self._name, parts, self._options)
            table = self._main_table(export)
        main = Sheet(table)
        if main.is_empty:
            raise main.too_short()
        sensor = motion_sensor(main)
        if "pauses" in export.others and not self._options.rate_hz:
            main.retime = pause_restorer(export.others["pauses"])
        main.find_time(notes)
        gravity = None if sensor == "total" else self._sheet_of(export, "gravity", main, notes)
        motion = find_motion(main, sensor, gravity, notes)
        self._origin_ms = motion.first_ms
        metadata = export.others.get("metadata")
        inverted = has_inverted_signs(metadata) if metadata else main.layout.inverted
        if inverted:
            notes.say("turned iOS's inverted signs round")
        sign = -1 if inverted else 1
        self._channels[main] = {
            "accel": Channel(motion.field, sign * motion.scale, zero=motion.zero)
        }
        if gravity and motion.gravity_scale:
            down = Channel(gravity.fields["gravity"][0], sign * motion.gravity_scale)
            self._channels.setdefault(gravity, {})["gravity"] = down
        for role in self._wanted:
            sheet = self._sheet_of(export, role, main, notes)
            if sheet and (channel := _optional_channel(sheet, role, motion, sheet is main, notes)):
                self._channels.setdefault(sheet, {})[role] = channel
        if len(self._channels) > 1 or len(export.motion) > 1:
            notes.say(f"read {', '.join(sheet.part for sheet in self._channels)}")
        return motion.rate_hz

    def _main_table(self, export: Export) -> Table:
        for file in export.motion[:-1]:
            # An app writes an empty file for a sensor that the phone lacks.
            if not file.is_blank():
                table = Table(file, self._options)
                if not Sheet(table).is_empty:
                    return table
        return Table(export.motion[-1], self._options)

    def _sheet_of(self, export: Export, role: str, main: Sheet, notes: Notes) -> Sheet | None:
        """The table for one more sensor: the main one, or another of the export that has data."""
        if role in main.fields:
            return main
        file = export.others.get("speed" if role == "position" else role)
        if role == "position":
            known = (sheet for sheet in self._channels if sheet.file is file)
            return next((sheet for sheet in known if role in sheet.fields), None)
        if not file or file.is_blank():
            return None
        if role in ROLES and ROLES[role][0] in self._options.columns:
            return None
        try:
            if self._options.rate_hz:
                raise MotionhatError(
                    f"{self._name}: --rate cannot line up an export's files; "
                    "leave it out, or give the accelerometer's file alone"
                )
            sheet = Sheet(Table(file, ReadOptions(units=self._options.units)))
            if sheet.is_empty or role not in sheet.fields:
                notes.say(f"{sheet.part} has no {role} data")
                return None
            sheet.retime = main.retime
            sheet.find_time(notes, main)
        except MotionhatError:
            if not isinstance(file, Part):  # a file can be mended or deleted, and a part cannot
                raise
            notes.say(f"left out {printable(file.inner)}, as it cannot be lined up by time")
            return None
        return sheet

    def _describe(self) -> Iterator[str]:
        yield f"time {next(iter(self._channels)).describe_time()}"
        for sheet, channels in self._channels.items():
            for role, channel in channels.items():
                text = f"{_ROLE_NAMES.get(role, role)} from {sheet.titles(channel.field)}"
                text += f" of {sheet.part}" * bool(sheet.part)
                if channel.factor and role != "position":
                    text += f" in {unit_name(kind_of(role), abs(channel.factor))}"
                    text += ", negated" * (channel.factor < 0)
                if channel.zero:
                    text += f" around {','.join(f'{count:g}' for count in self._options.zero)}"
                yield text


def _optional_channel(
    sheet: Sheet, role: str, motion: Motion, is_main: bool, notes: Notes
) -> Channel | None:
    if role == "gyro":
        return gyro_channel(sheet, motion, notes)
    if role != "label":
        return slow_channel(sheet, role, is_main, notes)
    if not is_main:
        notes.say("took each annotation as the label until the next one")
    return Channel(sheet.fields[role][0])


def open_recording(
    path: str | os.PathLike[str], options: ReadOptions | None = None, *, gyro: bool = True
) -> Recording:
    """Open a table, a log or JSON, plain or gzipped, a workbook, or an export's folder or zip.

    Raises MotionhatError, here or while iterating, if it is unusable or ambiguous.
    `gyro=False` leaves the gyroscope unread, which is quicker.
    """
    return Recording(path, options or ReadOptions(), gyro)
