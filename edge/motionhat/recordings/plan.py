"""Which of a recording's files, columns and units to read."""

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
from motionhat.recordings.signals.motion import find_motion, motion_sensor
from motionhat.recordings.signals.scale import Motion
from motionhat.recordings.signals.speed import with_speed_unit
from motionhat.recordings.signals.streams import Source
from motionhat.recordings.tables.sheet import SLOW_SENSORS, Sheet
from motionhat.recordings.tables.table import Table
from motionhat.recordings.tables.timing import find_time
from motionhat.recordings.units import unit_name

_ROLE_NAMES = {"accel": "acceleration", "gyro": "gyroscope"}
_LEAST_GOOD_RATE_HZ = 12


class Plan:
    """Made from the start of a recording, and good for any number of passes."""

    def __init__(self, path: str, options: ReadOptions, gyro: bool, notes: Notes) -> None:
        self._name, self._options = File(path).name, options
        self._wanted = ("gyro",) * gyro + SLOW_SENSORS
        self._channels: dict[Sheet, dict[str, Channel]] = {}
        export = open_export(path, options)
        self.files = [file.on_disk for file in (*export.motion, *export.others.values())]
        rate_hz = self._plan(export, notes)
        if rate_hz < _LEAST_GOOD_RATE_HZ:
            notes.say(f"only {rate_hz:.3g} samples a second, so expect errors; 50 is best")
        self.rate_hz = grid_rate_hz(rate_hz)
        self.roles = {role for channels in self._channels.values() for role in channels}

    def seconds(self, notes: Notes) -> Iterator[Second]:
        sources = [
            Source(read_channels(sheet, channels, self._origin_ms, notes), channels)
            for sheet, channels in self._channels.items()
        ]
        labelled = (sheet.labels for sheet, roles in self._channels.items() if "label" in roles)
        yield from Grid(self._name, sources, self.rate_hz, notes, next(labelled, ()))
        if "accel" not in sources[0].filled:
            raise MotionhatError(f"{self._name}: the acceleration is all zeros; check the sensor")

    def _plan(self, export: Export, notes: Notes) -> float:
        """Choose the files, columns and units, and return the rate of the rows."""
        table = self._main_table(export)
        if not export.others and (parts := split_by_kind(table)):
            export = group_parts(self._name, parts, self._options)
            table = self._main_table(export)
        main = Sheet(table)
        if not main.lines:
            raise main.too_short()
        sensor = motion_sensor(main)
        if "pauses" in export.others and not self._options.rate_hz:
            main.retime = pause_restorer(export.others["pauses"])
        main.time = find_time(main, notes)
        gravity = None if sensor == "total" else self._sheet_of(export, "gravity", main, notes)
        motion = find_motion(main, sensor, gravity, notes)
        self._origin_ms = motion.first_ms
        metadata = export.others.get("metadata")
        inverted = has_inverted_signs(metadata) if metadata else main.layout.inverted
        if inverted:
            notes.say("turned iOS's inverted signs round")
        sign = -1 if inverted else 1
        idle = "" if motion.gravity_scale else "rest" if main.layout.sleeps else "pause"
        accel = Channel(motion.field, sign * motion.scale, False, motion.zero, motion.turn, idle)
        self._channels[main] = {"accel": accel}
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
                if Sheet(table).lines:
                    return table
        return Table(export.motion[-1], self._options)

    def _sheet_of(self, export: Export, role: str, main: Sheet, notes: Notes) -> Sheet | None:
        """The table for one more sensor: the main one, or another of the export that has data."""
        if role in main.fields:
            return main
        file = export.others.get("speed" if role == "position" else role)
        if not file or file.is_blank():
            return None
        for sheet in self._channels:
            if sheet.file is file:
                return sheet if role in sheet.fields else None
        if ROLES.get(file.sensor or "", [""])[0] in self._options.columns:
            return None
        try:
            if self._options.rate_hz:
                raise MotionhatError(
                    f"{self._name}: --rate cannot line up an export's files; "
                    "leave it out, or give the accelerometer's file alone"
                )
            sheet = Sheet(Table(file, ReadOptions(units=self._options.units)))
            if not sheet.lines or role not in sheet.fields:
                notes.say(f"{sheet.part} has no {role} data")
                return None
            sheet.retime = main.retime
            sheet.time = find_time(sheet, notes, main.time)
        except MotionhatError:
            if not isinstance(file, Part):  # a file can be mended or deleted, and a part cannot
                raise
            notes.say(f"left out {printable(file.inner)}, as it cannot be lined up by time")
            return None
        return sheet

    def describe(self) -> Iterator[str]:
        time = next(iter(self._channels)).time
        if time.at is None:
            yield f"time from a rate of {1000 / time.factor:g} Hz"
        else:
            unit = "clock time" if time.is_clock else unit_name("time", time.factor)
            yield f"time from {time.title} in {unit}"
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
    field = sheet.fields[role][0]
    if role == "gyro":
        return gyro_channel(sheet, motion, notes)
    if role == "speed" and not field.factor:
        field = with_speed_unit(sheet, field, motion if is_main else None, notes)
    if role != "label":
        return slow_channel(sheet, field, is_main, notes)
    if not is_main:
        notes.say("took each annotation as the label until the next one")
    return Channel(field)
