import zlib
from array import array

import pytest
from hypothesis import given
from hypothesis import strategies as st

from motionhat.models import load_model, model_bytes
from motionhat.recordings import feed_second, open_recording
from motionhat.simulation import simulate
from motionhat.teaching.lessons import from_recording
from motionhat.training.data.dataset import load_clips
from motionhat.training.runner import recognise
from motionhat_core.lessons import lessons_in
from motionhat_core.recognizer import Recognizer
from motionhat_core.teaching import Teacher
from support.clips import lie, one_of_each, real_clips
from support.feeding import Fed
from support.needs import ROOT, run_micropython, shared
from support.ranges import checked_core


class Pupil(Fed):
    def __init__(self, stored=b"", **options):
        super().__init__(**options)
        self.saved = []
        self.teacher = Teacher(self, stored, lambda teacher: self.saved.append(teacher.dump()))

    def do(self, seconds):
        for second in seconds:
            feed_second(self, second)
        return self

    def learn_scene(self, name, scene):
        self.play((scene, 15)).teacher.teach(name, 30)
        return self.play((scene, 30))


@pytest.fixture(scope="module")
def two_lessons(odd):
    pupil = Pupil()
    for motion in "shaking", "rowing":
        pupil.do(odd(motion, 5)).teacher.teach(motion, 30)
        pupil.do(odd(motion, 30))
    return pupil.saved


def test_new_activities_survive_a_restart_and_leave_the_rest_alone(odd, two_lessons):
    pupil = Pupil(two_lessons[1])
    assert pupil.teacher.names == ("shaking", "rowing")
    for motion in "rowing", "shaking":
        assert pupil.do(odd(motion, 30, seed=1)).activity == motion
        assert 50 <= pupil.confidence <= 100
        assert pupil.play(("still", 15), ("walking", 20)).activity == "walking"
    script = ("still", 20), ("walking", 20), ("stairs_up", 20), ("running", 20), ("bus", 40)
    assert Pupil(two_lessons[1]).play(*script).events == Fed().play(*script).events


def test_undo_restores_the_lessons_and_the_answers(odd, two_lessons):
    pupil = Pupil(two_lessons[1]).do(odd("rowing", 20))
    assert pupil.teacher.undo() == "rowing"
    assert lessons_in(pupil.saved[0]) == lessons_in(two_lessons[0])
    assert pupil.do(odd("rowing", 5, start_s=20)).activity != "rowing"
    pupil.teacher.undo()
    with pytest.raises(ValueError, match="nothing has been taught"):
        pupil.teacher.undo()


def test_redo_brings_back_every_undone_lesson_after_a_restart(odd, two_lessons):
    pupil = Pupil(two_lessons[1])
    assert [pupil.teacher.undo(), pupil.teacher.undo()] == ["rowing", "shaking"]
    pupil = Pupil(pupil.saved[-1])
    assert pupil.do(odd("rowing", 20)).activity != "rowing"
    assert [pupil.teacher.redo(), pupil.teacher.redo()] == ["shaking", "rowing"]
    assert pupil.saved[-1] == two_lessons[1]
    assert pupil.do(odd("rowing", 10, start_s=20)).activity == "rowing"
    with pytest.raises(ValueError, match="no such lesson"):
        pupil.teacher.redo()


def test_later_lessons_leave_the_undone_within_reach(odd, two_lessons):
    pupil = Pupil(two_lessons[0]).do(odd("rowing", 5))
    teacher = pupil.teacher
    for number in range(23):
        teacher.undo()
        teacher.teach(f"try{number}", 10)
        pupil.do(odd("rowing", 10))
    restarted = Pupil(teacher.dump()).teacher
    assert restarted.redo(23) == "shaking"
    assert restarted.lessons[-1] == lessons_in(two_lessons[0])[0]
    for _ in range(6):
        restarted.redo()
    with pytest.raises(ValueError, match="undo one"):
        restarted.redo()

    teacher.teach("one_too_many", 10)
    with pytest.raises(ValueError, match="under way"):
        teacher.redo()
    pupil.do(odd("rowing", 10))
    assert [name for name, _ in teacher.undone] == [f"try{number}" for number in range(22)][::-1]


def test_the_lessons_of_another_file_push_the_present_ones_aside(two_lessons):
    pupil = Pupil(two_lessons[1])
    pupil.teacher.adopt(two_lessons[0])
    restarted = Pupil(pupil.saved[-1]).teacher
    assert restarted.names == ("shaking",)
    restarted.redo()
    assert restarted.dump() == two_lessons[1]


@pytest.mark.parametrize("name", ["rowing", "bus", "walking"])
@pytest.mark.parametrize("noise_mg", [1, 8, 20])
def test_a_lesson_on_a_table_is_refused_and_never_announced(name, noise_mg):
    pupil, reasons = Pupil(), []
    pupil.teacher.on_refusal = reasons.append
    pupil.teacher.teach(name, 20)
    lie(pupil, 30, noise_mg)
    assert (pupil.activities, pupil.saved, pupil.teacher.learning) == (["still"], [], None)
    assert reasons == [pupil.teacher.refusal]
    assert "cannot be told from rest" in reasons[0]


def test_a_lesson_of_sitting_quietly_is_refused_unless_it_is_named_so():
    assert not Pupil().learn_scene("rowing", "sitting").saved
    for name, scene in ("still", "put_down"), ("sitting", "sitting"):
        assert Pupil().learn_scene(name, scene).teacher.names == (name,)


@pytest.mark.parametrize(("source", "label"), [("transit-phone", "tram"), ("desk", "busy")])
def test_a_quiet_ride_or_a_quiet_hand_can_be_taught(source, label):
    pupil = Pupil()
    pupil.teacher.teach("tram" if label == "tram" else "desk_work", 30)
    [clip] = real_clips(source, label)
    pupil.set_rate(clip.rate_mhz)
    pupil.feed(array("h", clip.accel_mg.tobytes()), len(clip.accel_mg))
    assert (len(pupil.saved), pupil.teacher.refusal) == (1, None)


@pytest.mark.parametrize("noise_mg", [3, 20])
@pytest.mark.parametrize("kind", [0, 1, 3])
def test_a_stored_lesson_of_rest_is_kept_and_leaves_rest_alone(kind, noise_mg):
    """Earlier releases stored such lessons. Only `still` can be taught so now, so it is renamed."""
    learner = Pupil()
    learner.teacher.teach("still", 20)
    lie(learner, 25, noise_mg)
    data = b"MHTL\x02" + b"rowing".ljust(24) + bytes([1 | kind << 2]) + learner.saved[0][31:-4]
    pupil = Pupil(data + zlib.crc32(data).to_bytes(4, "little"))
    lie(pupil, 60, noise_mg)
    assert pupil.play(("sitting", 40)).activities == ["still"]
    assert pupil.teacher.names == ("rowing",)


def test_undo_stops_a_lesson_and_keeps_the_earlier_ones(odd, two_lessons):
    pupil = Pupil(two_lessons[0])
    pupil.teacher.teach("rowing", 20)
    assert pupil.do(odd("rowing", 10)).activity == "rowing"
    pupil.teacher.undo()
    assert pupil.do(odd("rowing", 30, start_s=10)).activity != "rowing"
    assert (pupil.teacher.names, pupil.saved) == (("shaking",), [])


def test_only_measured_seconds_count_and_a_gap_ends_the_activity(odd):
    pupil = Pupil().do(odd("rowing", 10))
    pupil.teacher.teach("rowing", 20)
    pupil.gap(60_000)
    pupil.feed(array("h", [0, 0, 1000] * 500), 500)
    assert pupil.teacher.remaining_s == 20
    pupil.do(odd("rowing", 40)).gap(5000)
    assert pupil.play(("still", 10)).activities[-3:] == ["rowing", "unknown", "still"]


def test_standing_about_at_the_start_of_a_lesson_is_not_learnt(odd):
    pupil = Pupil().play(("still", 10))
    pupil.teacher.teach("shaking", 60)
    pupil.play(("still", 15)).do(odd("shaking", 45))
    assert Pupil(pupil.saved[0]).play(("still", 40)).activities == ["still"]


def test_a_new_name_for_a_known_motion_keeps_its_steps_and_the_stairs():
    pupil = Pupil(Pupil().learn_scene("hiking", "walking").saved[0]).play(("walking", 30))
    assert pupil.activity == "hiking"
    assert pupil.steps > 45
    assert pupil.play(("stairs_up", 20)).activity == "stairs_up"


def as_version(version, stored):
    """The same lessons as an earlier release stored them. Version 1 has no kinds."""
    mask = 3 if version == 1 else 255
    records = [each[:24] + bytes([each[24] & mask]) + each[25:] for _, each in lessons_in(stored)]
    data = b"MHTL" + bytes([version]) + b"".join(records)
    return data + zlib.crc32(data).to_bytes(4, "little")


@pytest.mark.parametrize("version", [1, 2])
def test_a_taught_activity_that_goes_somewhere_is_moving(version):
    learner = Pupil().learn_scene("pastime", "walking")
    pupil = Pupil(as_version(version, learner.saved[0])).play(("walking", 30))
    for events in learner.events, pupil.events:
        assert {event["moving"] for event in events if event["activity"] == "pastime"} == {True}


def test_vigorous_motion_in_one_place_is_not_moving(odd, two_lessons):
    pupil = Pupil(two_lessons[0]).do(odd("shaking", 30))
    assert (pupil.activity, pupil.moving) == ("shaking", False)


@pytest.mark.parametrize("scene", ["walking", "cycling"])
@pytest.mark.parametrize(("speed_cmps", "moving"), [(10, False), (150, True)])
def test_a_machine_that_gps_sees_going_nowhere_is_not_moving(scene, speed_cmps, moving):
    pupil = Pupil()
    for second in simulate([(scene, 60)]):
        if second.start_ms == 15_000:
            pupil.teacher.teach("machine", 30)
        pupil.feed_speed(speed_cmps)
        pupil.feed(second.accel_mg, len(second.accel_mg) // 3)
    assert (pupil.activity, pupil.moving, pupil.events[-1]["moving"]) == ("machine", moving, moving)


def test_a_lesson_of_version_1_that_goes_nowhere_is_not_moving(odd, two_lessons):
    pupil = Pupil(as_version(1, two_lessons[0])).do(odd("shaking", 20))
    assert (pupil.activity, pupil.moving) == ("shaking", False)


@pytest.mark.slow
def test_a_slow_walk_is_recalled_at_a_fast_pace():
    recalled = []
    pairs = [
        ("08_walking_2", "08_walking_1"),
        ("09_walking_2", "09_walking_1"),
        ("10_walking_2", "10_walking_1"),
        ("11_walking_2", "11_walking_1"),
    ]
    for names in pairs:
        slow, fast = (shared(f"recordings/selfback/{name}.csv.gz") for name in names)
        taught, _ = from_recording(open_recording(slow), load_model(), b"", "hiking", 50)
        [run] = recognise(model_bytes(), load_clips([fast]), taught=taught)
        recalled += list(run.by_second()[10:] == "hiking")
    assert sum(recalled) > 0.5 * len(recalled)


@pytest.mark.parametrize("version", [1, 2])
def test_older_lessons_are_read_whole_and_written_as_the_newest(odd, two_lessons, version):
    old = as_version(version, two_lessons[0])
    pupil = Pupil(old).do(odd("shaking", 20))
    assert pupil.activity == "shaking"
    assert pupil.teacher.dump()[4] == 3
    assert lessons_in(pupil.teacher.dump()) == lessons_in(old)


def test_a_taught_ride_outlasts_a_stop_but_not_a_walk():
    pupil = Pupil(Pupil().learn_scene("tractor", "car").saved[0]).play(("car", 90))
    assert pupil.play(("sitting", 30)).activity == "tractor"
    assert pupil.play(("walking", 12)).activity == "walking"


def test_a_lesson_that_climbs_needs_a_climb():
    stored = Pupil().learn_scene("ladder", "stairs_up").saved[0]
    assert Pupil(stored).play(("stairs_up", 25)).activity == "ladder"
    assert "ladder" not in Pupil(stored).play(("walking", 25), ("stairs_down", 25)).activities


def test_a_kind_of_vehicle_is_taught_as_a_vehicle():
    pupil = Pupil(Pupil().learn_scene("tram", "car").saved[0]).play(("car", 45))
    assert (pupil.activity, pupil.vehicle) == ("vehicle", "tram")


@pytest.mark.parametrize(
    ("name", "seconds"), [("unknown", 60), ("a/b", 60), ("", 60), ("x" * 25, 60), ("x", 9)]
)
def test_a_bad_lesson_is_refused(name, seconds):
    teacher = Pupil().teacher
    with pytest.raises(ValueError, match=r"another name|10 to 600"):
        teacher.teach(name, seconds)
    assert not teacher.learning


def test_a_busy_full_or_fixed_device_refuses(odd):
    pupil = Pupil().do(odd("rowing", 5))
    for _ in range(8):
        pupil.teacher.teach("rowing", 10)
        with pytest.raises(ValueError, match="under way"):
            pupil.teacher.teach("more", 10)
        pupil.do(odd("rowing", 10))
    with pytest.raises(ValueError, match="undo one"):
        pupil.teacher.teach("more", 10)
    assert len(lessons_in(pupil.saved[-1])) == 8
    with pytest.raises(ValueError, match="wearable"):
        Pupil(fixed=True).teacher.teach("rowing", 10)


def test_a_model_without_prototypes_keeps_the_lessons_unused(odd, two_lessons):
    model = load_model()
    del model.sections[b"novelty"]
    recognizer = Recognizer(model)
    teacher = Teacher(recognizer, two_lessons[1])
    for second in odd("rowing", 10):
        feed_second(recognizer, second)
    assert recognizer.activity != "rowing"
    assert teacher.dump() == two_lessons[1]


def test_any_cut_or_changed_byte_is_noticed(two_lessons):
    stored = two_lessons[1]
    for at in range(len(stored)):
        for damaged in (
            stored[: at or 1],
            stored[:at] + bytes([stored[at] ^ 129]) + stored[at + 1 :],
        ):
            with pytest.raises(ValueError, match=r"damaged|newer"):
                lessons_in(damaged)
    with pytest.raises(ValueError, match="newer motionhat"):
        lessons_in(b"MHTL\x04" + stored[5:])


@given(
    name=st.sampled_from([b"x", b"\xff", b"a b", b""]), rest=st.binary(min_size=120, max_size=122)
)
def test_any_content_with_a_right_checksum_runs_or_is_refused(odd, name, rest):
    data = b"MHTL\x01" + name.ljust(24) + rest
    data += zlib.crc32(data).to_bytes(4, "little")
    if name == b"x" and len(rest) == 121:
        assert lessons_in(Pupil(data).do(odd("shaking", 6)).teacher.dump()) == lessons_in(data)
    else:
        with pytest.raises(ValueError, match="damaged"):
            Pupil(data)


def test_micropython_learns_the_same_bytes_and_allocates_nothing(odd, tmp_path):
    seconds = list(odd("rowing", 34))
    (tmp_path / "model").write_bytes(model_bytes())
    (tmp_path / "samples").write_bytes(b"".join(second.accel_mg for second in seconds))
    script = ROOT / "tests/on_micropython/learn.py"
    stored, activity = run_micropython(script, tmp_path / "model", tmp_path / "samples").split()
    pupil = Pupil()
    pupil.teacher.teach("rowing", 30)
    assert (bytes.fromhex(stored), activity) == (pupil.do(seconds).saved[0], "rowing")


def test_a_real_lesson_carries_to_another_recording_on_both_interpreters():
    first, second = sorted(shared("recordings/motionsense").glob("01_running_*"))
    taught, _ = from_recording(open_recording(first), load_model(), b"", "jogging", 60)
    clips = [*load_clips([second]), *one_of_each()[:4]]
    board = recognise(model_bytes(), clips, cpython=False, taught=taught)
    pi = recognise(model_bytes(), clips, cpython=True, taught=taught)
    assert [run.events for run in board] == [run.events for run in pi]
    assert (board[0].by_second()[10:] == "jogging").mean() > 0.8
    assert not any("jogging" in run.by_second() for run in board[1:])


def test_full_scale_motion_stays_within_32_bits():
    with checked_core() as load:
        recognizer = load("recognizer").Recognizer(load("model").Model(model_bytes()))
        teacher = load("teaching").Teacher(recognizer)
        teacher.teach("crashing", 10)
        frames = ([32767, -32768, 32767] * 5 + [-32768, 32767, -32768] * 5) * 100
        recognizer.feed(array("h", frames), 1000)
    assert teacher.names == ("crashing",)
