"""Phone apps' exports, as files, folders and zips."""

import math
import statistics

import pytest

from motionhat.base.errors import MotionhatError
from motionhat.recordings import find_recordings, open_recording
from support.needs import shared
from support.recordings import (
    HEADER,
    MS2_PER_MG,
    as_text,
    changed,
    phyphox_files,
    read,
    samples_of,
    sensor_logger_files,
    walk,
    write,
    write_zip,
)

ROWS = walk()


def as_folder(path, files):
    for name, content in files.items():
        write(path / name, content)
    return path


def as_mac_zip(path, files):
    junk = {f"__MACOSX/My walk/._{name}": b"\0\5\x16\7" for name in files}
    return write_zip(path, {f"My walk/{name}": content for name, content in files.items()} | junk)


def unlabelled(seconds):
    return [second._replace(label=None, labels=[]) for second in seconds]


@pytest.mark.parametrize("pack", [as_folder, write_zip, as_mac_zip])
def test_phyphox(pack, tmp_path, clean):
    assert read(pack(tmp_path / "export", phyphox_files(ROWS)))[0] == unlabelled(clean)


@pytest.mark.parametrize("pack", [as_folder, as_mac_zip])
@pytest.mark.parametrize("phone", [("ios", False), ("ios", True), ("android", False)])
def test_sensor_logger(pack, phone, tmp_path, clean):
    assert read(pack(tmp_path / "export", sensor_logger_files(ROWS, *phone)))[0] == clean


def test_an_export_saved_again_by_a_spreadsheet(tmp_path, clean):
    files = {
        name.upper(): text.replace(",", ";").replace(".", ",").encode("utf-16")
        for name, text in sensor_logger_files(ROWS).items()
    }
    assert read(as_folder(tmp_path, files))[0] == clean


def test_phyphox_pauses_come_back(tmp_path):
    pauses = '"event","experiment time","system time"\n"START",0,1760000000\n'
    pauses += '"PAUSE",3,1760000003\n"START",3,1760000043\n"PAUSE",8,1760000048\n'
    seconds, _ = read(as_folder(tmp_path, phyphox_files(ROWS) | {"meta/time.csv": pauses}))
    assert (seconds[3].start_ms, seconds[3].gap_ms) == (43_000, 40_000)
    assert seconds[3].pressures_cpa[0] == round(100 * ROWS[150][4])


def test_a_gyroscope_on_its_own_clock(tmp_path):
    header = ["Time (s)", "X (rad/s)", "Y (rad/s)", "Z (rad/s)"]
    turning = as_text(header, [[at * 0.013, math.pi, 0, -1] for at in range(400)])
    seconds, said = read(as_folder(tmp_path, phyphox_files(ROWS) | {"Gyroscope.csv": turning}))
    assert list(seconds[2].gyro_ddps) == [1800, 0, -573] * 50
    assert seconds[6].gyro_ddps is None and "seconds without gyroscope" in said


def test_a_barometer_from_another_recording_is_reported(tmp_path):
    files = phyphox_files(ROWS) | {"Barometer.csv": "Time (s),X (hPa)\n500,1000\n501,1000\n"}
    assert "no pressure reading falls within" in read(as_folder(tmp_path, files))[1]


def test_physics_toolbox(read_content):
    header = ["time", "gFx", "gFy", "gFz", "ax", "ay", "az", "wx", "wy", "wz", "p", "Gain", ""]
    rows = [
        [
            f"14:30:{ms // 1000:02}:{ms % 1000:03}",
            x / 1000,
            y / 1000,
            z / 1000,
            1,
            2,
            3,
            1,
            0,
            0,
            1003.25,
            "-∞",
            "",
        ]
        for ms, x, y, z, *_ in ROWS
    ]
    text = "\n# sensor:multi\n" + as_text(header, rows, ";").replace(".", ",").replace(
        "-", "\u2212"
    )
    seconds, _ = read_content(text)
    assert samples_of(seconds) == [row[1:4] for row in ROWS]
    assert (list(seconds[0].gyro_ddps[:3]), seconds[0].pressures_cpa) == ([573, 0, 0], [10_032_500])


def sense_hat_log(period_s):
    header = [
        "temp",
        "pres",
        "hum",
        "mag_x",
        "acc_x",
        "acc_y",
        "acc_z",
        "gyro_x",
        "gyro_y",
        "gyro_z",
        "datetime",
    ]
    rows = []
    for at, (_, x, y, z, *_) in enumerate(ROWS):
        minutes, seconds = divmod(at * period_s, 60)
        stamp = f"2025-05-04 10:{minutes:02.0f}:{seconds:09.6f}"
        rows.append(
            [31.5, at and 1003 + at / 100, 40, 7, x / 1000, y / 1000, z / 1000, 0.1, 0, 0, stamp]
        )
    return as_text(header, rows)


def test_sense_hat_log(read_content):
    seconds, _ = read_content(sense_hat_log(0.04))
    assert samples_of(seconds) == [row[1:4] for row in ROWS]
    assert seconds[0].pressures_cpa[0] == 10_030_100  # the first reading, 0, is none
    with pytest.raises(MotionhatError, match="one row in 2 s, too slow"):
        read_content(sense_hat_log(2))


def test_motion_and_gravity_in_one_table(read_content):
    header = [
        "t",
        *(f"{name}.{axis}" for name in ("userAcceleration", "gravity") for axis in "xyz"),
    ]
    rows = [[ms, x / 1000, y / 1000 - 1, z / 1000, 0, 1, 0] for ms, x, y, z, *_ in ROWS]
    assert samples_of(read_content(as_text(header, rows))[0]) == [row[1:4] for row in ROWS]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (
            {"Linear Accelerometer.csv": phyphox_files(ROWS)["Accelerometer.csv"]},
            "gravity was removed",
        ),
        (
            {"Accelerometer.csv": sensor_logger_files(ROWS)["Accelerometer.csv"]},
            "gravity was removed",
        ),
        ({"Gravity.csv": phyphox_files(ROWS)["Accelerometer.csv"]}, "gravity alone"),
        ({"Barometer.csv": "a", "Location.csv": "b"}, "no accelerometer file"),
        ({"a.csv": "", "b.csv": ""}, "several recordings"),
        ({"a/Accelerometer.csv": "", "b/Accelerometer.csv": ""}, "several recordings"),
        ({"photo.jpg": ""}, "no CSV file"),
        ({"xl/workbook.xml": ""}, "damaged"),
        ({"content.xml": ""}, "spreadsheet"),
        (
            sensor_logger_files(ROWS)
            | {"Gravity.csv": sensor_logger_files(ROWS[:99])["Gravity.csv"]},
            "no gravity at 3 s",
        ),
    ],
)
def test_unusable_exports_are_named(files, words, tmp_path):
    with pytest.raises(MotionhatError, match=words):
        read(write_zip(tmp_path / "export.zip", files))


def test_the_pull_of_a_running_leg_is_not_taken_for_gravity(tmp_path):
    rows = [[ms, x, 1550 + 7 * (y - 950), z, *rest] for ms, x, y, z, *rest in ROWS]
    files = sensor_logger_files(rows)
    assert samples_of(read(as_folder(tmp_path, files))[0]) == [row[1:4] for row in rows]
    with pytest.raises(MotionhatError, match="gravity was removed"):
        read(tmp_path / "Accelerometer.csv")


def test_weak_gravity_is_read_with_a_warning(read_content):
    rows = [[ms, x, 500 + 7 * (y - 950), z] for ms, x, y, z, *_ in ROWS]
    seconds, said = read_content(as_text(HEADER[:4], rows))
    assert len(seconds) == 8 and "that it was not removed" in said


@pytest.mark.parametrize("name", ["wisdm/11_running_1", "wisdm/17_running_1"])
def test_the_real_recordings_with_the_least_steady_gravity(name):
    assert open_recording(shared(f"recordings/{name}.csv.gz")).assumptions == []


def test_a_renamed_gravity_file_is_known_by_its_constant_length(read_content):
    rows = [[ms, math.sin(ms / 9000), math.cos(ms / 9000), 0] for ms in range(0, 4000, 20)]
    with pytest.raises(MotionhatError, match="gravity alone"):
        read_content(as_text("txyz", changed(rows, lambda g: 1000 * g * MS2_PER_MG, 1, 2, 3)))


def test_folders_of_recordings_are_expanded(tmp_path):
    as_folder(tmp_path / "ann/bus", phyphox_files(ROWS))
    for name in (
        "ann/walk.CSV",
        "bo/a.csv.gz",
        "bo/b.zip",
        "bo/.hidden.csv",
        "index.csv",
        "notes.md",
    ):
        write(tmp_path / name, as_text(HEADER, ROWS))
    found = [path.removeprefix(f"{tmp_path}/") for path in find_recordings([tmp_path])]
    assert found == ["ann/walk.CSV", "ann/bus", "bo/a.csv.gz", "bo/b.zip"]
    with pytest.raises(MotionhatError, match="holds no recording"):
        find_recordings([as_folder(tmp_path / "empty", {"notes.md": ""})])


@pytest.mark.parametrize(
    ("name", "mean_mg", "mean_pa"),
    [
        ("phyphox-ios", (189, -717, 482), 100_616),
        ("phyphox-android-semicolon", (242, -622, -495), 101_136),
        ("phyphox-single.csv", (1136, -527, -103), None),
        ("sensor-logger-ios", (-158, -731, 160), 70_349),
        ("sensor-logger-android", (-27, 300, 934), 101_618),
        ("physics-toolbox.csv", (902, 243, 89), None),
    ],
)
def test_real_exports(name, mean_mg, mean_pa):
    seconds = list(open_recording(shared(f"exports/{name}")))
    means = [statistics.mean(axis) for axis in zip(*samples_of(seconds), strict=True)]
    pressures = [cpa / 100 for second in seconds for cpa in second.pressures_cpa]
    assert means == pytest.approx(mean_mg, abs=3)
    assert (statistics.mean(pressures) if pressures else None) == pytest.approx(mean_pa, abs=2)
