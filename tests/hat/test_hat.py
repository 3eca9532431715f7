"""`motionhat.Hat` as a user's program drives it, on emulated chips."""

import asyncio
import math

import pytest

import motionhat
from motionhat.emulation import emulated_hat
from motionhat.simulation import simulate
from support import manual

OUTING = [("still", 10), ("walking", 20), ("running", 15)]


def on_chips(scenes=OUTING, face="smbus", options=None, **chips):
    bus = emulated_hat(simulate(scenes), **chips)
    hat = motionhat.Hat(getattr(bus, face)(), bus.clock, **options or {})
    seen = []
    hat.when_changed = seen.append
    return bus, hat, seen


def poll_until(bus, hat, second=math.inf):
    while not bus.finished and bus.elapsed_ms < 1000 * second:
        bus.clock.sleep_ms(hat.poll())


def activities(events):
    return [event.activity for event in events]


def walk(seconds, every=1):
    """Rows of x, y, z at 50 Hz, or at a part of that."""
    values = [value for second in simulate([("walking", seconds)]) for value in second.accel_mg]
    return list(zip(values[::3], values[1::3], values[2::3], strict=True))[::every]


@pytest.mark.parametrize("face", ["smbus", "i2c"])
def test_it_tells_of_each_change_and_can_be_read_at_any_time(face, caplog):
    bus, hat, seen = on_chips(face=face)
    read = hat.activity, hat.steps, hat.cadence_spm, hat.floors, hat.confidence
    assert read == ("unknown", 0, 0, 0, 0)
    poll_until(bus, hat)
    assert activities(seen) == ["still", "walking", "running"]
    assert isinstance(seen[0], motionhat.Event)
    assert (hat.activity, hat.state.previous, hat.floors) == ("running", "walking", 0)
    assert hat.steps == pytest.approx(77, abs=8)
    assert hat.cadence_spm > 140 and hat.confidence > 50
    assert caplog.messages == []
    hat.close()
    assert bus.imu.power_mode == "sleep"


def test_the_first_example_of_the_manual_runs(monkeypatch, capsys):
    bus = emulated_hat(simulate(OUTING))

    def sleep(seconds):
        if bus.finished:
            raise KeyboardInterrupt
        bus.clock.sleep_ms(round(1000 * seconds))

    monkeypatch.setattr("smbus2.SMBus", lambda number: bus.smbus())
    monkeypatch.setattr("time.sleep", sleep)
    monkeypatch.setattr("time.monotonic_ns", lambda: bus.clock.now_ms * 1_000_000)
    with pytest.raises(KeyboardInterrupt):
        exec(next(iter(manual.code_blocks(manual.page("api.md"), "python"))), {})
    assert capsys.readouterr().out.split()[::2] == ["still", "walking", "running"]
    assert bus.imu.power_mode == "sleep"


def test_a_callback_that_raises_is_reported_and_recognition_goes_on(caplog):
    bus, hat, seen = on_chips()
    hat.when_changed = lambda event: seen.append(event) or 1 / 0
    poll_until(bus, hat)
    assert activities(seen) == ["still", "walking", "running"]
    assert [record.exc_info[0] for record in caplog.records] == [ZeroDivisionError] * 3


def test_a_slow_callback_is_taken_off_the_wait(caplog):
    bus, hat, _ = on_chips(imu="lis3dh")
    hat.when_changed = lambda event: bus.clock.sleep_ms(450)
    poll_until(bus, hat)
    assert (hat.health()["gaps"], caplog.messages) == (0, [])


@pytest.mark.parametrize("asleep", [False, True])
def test_a_late_poll_is_reported_and_recognition_goes_on(asleep, caplog):
    bus, hat, seen = on_chips([("still" if asleep else "walking", 45), ("running", 20)])
    poll_until(bus, hat, 20)
    while asleep and not hat.hub.asleep:
        bus.clock.sleep_ms(hat.poll())
    bus.clock.sleep_ms(12_000)
    poll_until(bus, hat)
    assert sum("ms late" in message for message in caplog.messages) == 1
    assert seen[-1].activity == "running"
    assert hat.state.t == pytest.approx(65, abs=1)


def test_a_program_may_poll_far_more_often_than_asked_at_no_cost_on_the_bus():
    bus, hat, patient = on_chips([("walking", 12)])
    poll_until(bus, hat)
    eager_bus, hat, eager = on_chips([("walking", 12)])
    while not eager_bus.finished:
        hat.poll()
        eager_bus.clock.sleep_ms(5)
    assert activities(eager) == activities(patient) == ["walking"]
    assert eager_bus.transfers < 1.5 * bus.transfers


@pytest.mark.parametrize("face", ["smbus", "i2c"])
@pytest.mark.parametrize(
    ("barometer", "told"),
    [("bmp280", "what answers: 0x76; 0x76 is a bmp280"), (None, "what answers: nothing")],
)
def test_no_motion_sensor_is_one_error_that_says_what_answered(face, barometer, told):
    with pytest.raises(motionhat.MotionhatError, match=told):
        on_chips(face=face, imu=None, barometer=barometer)


def test_an_unknown_chip_is_listed_and_can_be_named():
    bus = emulated_hat(barometer=None)
    bus.imu.chip_id = 0x42
    with pytest.raises(motionhat.MotionhatError, match="what answers: 0x68"):
        motionhat.Hat(bus.smbus(), bus.clock)
    assert motionhat.Hat(bus.smbus(), bus.clock, imu="mpu6050@0x68").health()["imu"] == "mpu6050"


def test_a_hat_without_a_barometer_does_not_keep_looking_for_one():
    bus, hat, _ = on_chips([("still", 70)], barometer=None)
    asked = set()
    transfer = bus.transfer
    bus.transfer = lambda address, *rest: asked.add(address) or transfer(address, *rest)
    poll_until(bus, hat)
    assert (asked, hat.floors, hat.health()["barometer"]) == ({0x68}, None, "absent")


def test_a_second_reader_of_the_bus_is_refused_until_the_first_has_closed(tmp_path):
    chips = emulated_hat()
    first, second = chips.smbus(), chips.smbus()
    with (tmp_path / "i2c-1").open("w") as one, (tmp_path / "i2c-1").open() as other:
        first.fd, second.fd = one.fileno(), other.fileno()
        refused = pytest.raises(motionhat.MotionhatError, match="in use by another motionhat")
        with motionhat.Hat(first, chips.clock), refused:
            motionhat.Hat(second, chips.clock)
        assert motionhat.Hat(second, chips.clock).health()["imu"] == "mpu6050"


def test_a_stuck_bus_is_given_up_at_its_first_timeout():
    """On a Pi each such transfer takes a second."""
    bus, hat, _ = on_chips()
    bus.stuck = True
    for _ in range(40):
        before = bus.transfers
        bus.clock.sleep_ms(hat.poll())
        assert bus.transfers - before <= 2
    before = bus.transfers
    with pytest.raises(motionhat.MotionhatError, match="check SDA"):
        motionhat.Hat(bus.smbus(), bus.clock)
    assert bus.transfers - before <= 8


def test_it_runs_as_a_task_beside_others():
    bus, hat, seen = on_chips()

    async def program():
        task = asyncio.create_task(hat.run())
        while not bus.finished:
            await asyncio.sleep(0)
        hat.close()
        await task

    asyncio.run(program())
    assert activities(seen) == ["still", "walking", "running"]


def test_it_takes_samples_from_any_other_chip():
    hat = motionhat.Hat(rate_hz=25)
    seen = []
    hat.when_changed = seen.append
    for sample in walk(20, 2):
        hat.feed([sample])
    assert seen == motionhat.Recognizer(25).feed(walk(20, 2))
    assert hat.activity == "walking" and hat.steps == pytest.approx(36, abs=3)


def test_samples_in_the_wrong_unit_are_reported_once(caplog):
    hat = motionhat.Hat()
    for x, y, z in walk(20):
        hat.feed([(x / 102, y / 102, z / 102)])
    assert hat.activity == "unknown"
    assert len(caplog.messages) == 1 and "not in mg" in caplog.text


def test_what_cannot_be_measured_is_none():
    slow = motionhat.Hat(rate_hz=5)
    slow.feed(walk(20, 10))
    assert (slow.steps, slow.cadence_spm, slow.floors, slow.state.steps) == (None,) * 4
    hat = motionhat.Hat()
    hat.feed(walk(10))
    assert hat.steps > 0 and hat.floors is hat.state.floors is None
    hat.feed_pressure(101_000)
    hat.feed(walk(2))
    assert hat.floors == hat.state.floors == 0
    assert motionhat.Hat(fixed=True).steps is None


@pytest.mark.parametrize(
    ("mistake", "told"),
    [
        (lambda: motionhat.Hat(profile="eco"), "accurate, balanced, frugal or swift"),
        (lambda: motionhat.Hat(rate_hz=0), "rate_hz must be from 1 to 2000"),
        (lambda: motionhat.Hat().feed((0, 0, 1000)), "rows of three"),
        (lambda: on_chips()[1].feed([(0, 0, 1000)]), "without a bus"),
        (lambda: on_chips(options={"imu": "mpu1"}), "no imu driver is called mpu1"),
    ],
)
def test_a_mistake_names_its_cause(mistake, told):
    with pytest.raises(motionhat.MotionhatError, match=told):
        mistake()
