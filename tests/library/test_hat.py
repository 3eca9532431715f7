"""The installed library under real MicroPython, with emulated chips."""

import json
import shutil
import zlib

import pytest

import motionhat
from motionhat.emulation import emulated_hat, save_tape
from motionhat.simulation import simulate
from motionhat_drivers.catalog import BAROMETERS, IMUS
from pinned import play
from support.library import EXTRAS, install, run_in

WALK = [("still", 6), ("walking", 10)]
START = """
import json
from emulation import emulated_hat, load_tape
from motionhat import Hat, MotionhatError

def make(*names, kind=Hat, **options):
    chips = emulated_hat(load_tape("tape"), *names)
    hat = kind(chips.i2c(), chips.clock, **options)
    hat.chips, hat.seen = chips, []
    hat.when_changed = lambda event: hat.seen.append([event.t, event.activity, event.confidence])
    return hat

def play(*hats):
    while not hats[0].chips.finished:
        for hat in hats:
            hat.chips.clock.sleep_ms(hat.poll())
    for hat in hats:
        print(json.dumps([hat.seen, hat.steps, hat.health()["imu"], hat.health()["barometer"]]))
"""


def run(flash, program, before="", script=WALK):
    save_tape(simulate(script), flash / "tape")
    return run_in(flash, "-c", before + START + program)


def results(done, warning=""):
    assert done.returncode == 0, done.stdout + done.stderr
    assert warning in done.stderr and len(done.stderr.splitlines()) == bool(warning)
    return [json.loads(line) for line in done.stdout.splitlines()]


def on_a_pi(imu="mpu6050", barometer="bmp280", /, **options):
    chips = emulated_hat(simulate(WALK), imu, barometer)
    hat, seen = motionhat.Hat(chips.i2c(), chips.clock, **options), []
    hat.when_changed = lambda event: seen.append([event.t, event.activity, event.confidence])
    while not chips.finished:
        chips.clock.sleep_ms(hat.poll())
    assert seen
    return [seen, hat.steps, imu, barometer or "absent"]


def last_line(done):
    assert done.returncode
    return (done.stdout + done.stderr).strip().splitlines()[-1]


@pytest.mark.slow
def test_it_finds_every_chip_and_gives_a_pis_events(flash):
    barometers = (*BAROMETERS, None) * 2
    pairs = list(zip(IMUS, barometers, strict=False))
    # Only this one has no id of its own.
    named = {imu: {"imu": imu} if imu == "lsm6dso32" else {} for imu in IMUS}
    program = "".join(f"play(make(*{pair}, **{named[pair[0]]}))\n" for pair in pairs)
    assert results(run(flash, program)) == [on_a_pi(*pair, **named[pair[0]]) for pair in pairs]


def test_two_hats_at_once_and_one_after_them(flash):
    program = "play(make(), make()); play(make('lis3dh', None))"
    assert results(run(flash, program)) == [on_a_pi(), on_a_pi(), on_a_pi("lis3dh", None)]


def test_a_programs_own_attributes_clash_with_none_of_the_hats(flash):
    program = """
class Mine(Hat):
    def __init__(self, bus, clock):
        super().__init__(bus=bus, clock=clock, profile="balanced")
        for name in "abs all count dir end get id index key len max step sum update aa ab".split():
            setattr(self, name, None)
play(make(kind=Mine))
"""
    assert results(run(flash, program)) == [on_a_pi()]


def test_as_an_asyncio_task(flash):
    program = """
import asyncio
async def main(hat):
    task = asyncio.create_task(hat.run())
    while not hat.chips.finished:
        await asyncio.sleep_ms(0)
    hat.close()
    await task
    print(json.dumps([event[1] for event in hat.seen]))
asyncio.run(main(make()))
"""
    assert results(run(flash, program)) == [["still", "walking"]]


def test_samples_from_another_chip(flash):
    program = """
hat = Hat(rate_hz=50)
for second in load_tape("tape"):
    values = second.accel_mg
    hat.feed([float(v) for v in values[at : at + 3]] for at in range(0, len(values), 3))
print(json.dumps([hat.activity, hat.steps > 8, hat.floors]))
"""
    assert results(run(flash, program)) == [["walking", True, None]]


def test_a_callback_that_raises_and_a_late_poll_are_reported(flash):
    program = """
hat = make("lis3dh")
hat.when_changed = lambda event: 1 // 0
hat.report = lambda text, error=None: print(json.dumps(text))
hat.poll()
hat.chips.clock.sleep_ms(2000)
play(hat)
"""
    late, *_, raised, (_, steps, *_) = results(run(flash, program))
    assert "late" in late and "ZeroDivisionError" in raised and steps > 8


def test_no_motion_sensor_is_one_error_and_another_try_works(flash):
    program = """
try:
    make(None)
except MotionhatError as error:
    print(json.dumps(str(error)))
play(make())
"""
    error, result = results(run(flash, program))
    assert "0x76 is a bmp280" in error and result == on_a_pi()


@pytest.mark.parametrize("options", ["", "falls=True", "model='old.mhm'"])
def test_falls_need_the_extras_and_then_only_a_callback(flash, options):
    shutil.copy(play.FILES + "tables.mhm", flash / "old.mhm")
    program = f"""
hat = make("lis3dh", **dict({options}))
hat.when_fallen = lambda fall: print(json.dumps([fall.type, round(fall.impact_t)]))
hat.when_got_up = lambda fall: 1 // 0
hat.report = lambda text, error=None: print(json.dumps(text.split()[:2]))
play(hat)
"""
    script = [("still", 10), ("fall", 15), ("walking", 12)]
    assert last_line(run(flash, program)).endswith(f"mpremote mip install ./{EXTRAS.name}")
    *told, (_, steps, *_) = results(
        run(install(flash, EXTRAS), program + "make(falls=True)", script=script)
    )
    assert told == [["fall", 11], ["when_got_up", "raised"]] and steps > 8


def test_a_users_own_model(flash):
    model = shutil.copy(play.FILES + "tables.mhm", flash / "gym.mhm")
    assert results(run(flash, "play(make(model='gym.mhm'))")) == [on_a_pi(model=model)]


@pytest.mark.parametrize("options", [{"model": "pocket"}, {"fixed": True}], ids=str)
def test_what_needs_the_extras_names_their_install_command(flash, options):
    program = f"play(make(**{options}))"
    assert last_line(run(flash, program)).endswith(f"mpremote mip install ./{EXTRAS.name}")
    assert results(run(install(flash, EXTRAS), program)) == [on_a_pi(**options)]


@pytest.mark.parametrize(
    ("name", "damage", "line"),
    [
        ("code.bin", lambda data: data[:-1000], "code.bin is missing, damaged"),
        ("code.bin", lambda data: b"", "mip install ./package.json"),
        ("default.mhm", lambda data: data[:-1], "mip install ./package.json"),
    ],
)
def test_a_damaged_install_is_named(flash, name, damage, line):
    path = flash / "lib/motionhat" / name
    path.write_bytes(damage(path.read_bytes()))
    assert line in last_line(run(flash, ""))


def test_extras_of_another_build_are_refused(flash):
    path = install(flash, EXTRAS) / "lib/motionhat/extras.bin"
    data = path.read_bytes()[:-8] + bytes(4)
    path.write_bytes(data + zlib.crc32(data).to_bytes(4, "little"))
    assert "of another version" in last_line(run(flash, "make(fixed=True)"))


@pytest.mark.parametrize(
    ("call", "line"),
    [
        ("make(model='gym.mhm')", "put it on the board with: mpremote cp gym.mhm :"),
        ("make(imu='mpu')", "no imu driver is called mpu"),
        ("make(profile='eco')", "accurate, balanced, frugal"),
        ("Hat(0)", "must be a machine.I2C"),
    ],
)
def test_a_mistake_is_named(flash, call, line):
    program = f"try: {call}\nexcept MotionhatError as error: print(json.dumps(str(error)))"
    assert line in results(run(flash, program))[0]


def test_a_barometer_that_comes_back_is_found_again(flash):
    program = """
hat = make()
hat.report = bool
hat.chips.barometer.unplug()
while hat.chips.elapsed_ms < 3000:
    hat.chips.clock.sleep_ms(hat.poll())
print(json.dumps(hat.health()["barometer"]))
hat.chips.barometer.plug()
play(hat)
"""
    lost, (*_, found) = results(run(flash, program))
    assert "bus error" in lost and found == "bmp280"


COMPILER = """
import builtins
def compile_badly(source, part, execute=exec):
    if b"@micropython" in source:
        {}
    execute(source, part)
builtins.exec = compile_badly
"""


@pytest.mark.parametrize(
    ("fault", "warning"),
    [
        ("raise SyntaxError('invalid micropython decorator')", "cannot compile viper code"),
        ("source = source.replace(b'+256>>9', b'+256>>8')", "compiles viper code wrongly"),
        ("source = source.replace(b'+8192>>14', b'+8192>>13')", "compiles viper code wrongly"),
        ("source = source.replace(b'+6144>>13', b'+6144>>12')", "compiles viper code wrongly"),
    ],
    ids=["no viper", "features", "an IMU", "a barometer"],
)
def test_with_a_bad_compiler_it_says_so_and_is_still_right(flash, fault, warning):
    assert results(run(flash, "play(make())", COMPILER.format(fault)), warning) == [on_a_pi()]
