import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from motionhat_board import outbox as outbox_module
from motionhat_board.outbox import Outbox
from support.needs import ROOT, run_micropython


def text(seq):
    return f'{{"seq":{seq},"filler":"{"x" * 200}"}}'


def fill(outbox, count):
    for _ in range(count):
        outbox.append(text(outbox.seq + 1), 7)
    return outbox


def drain(outbox, most=10_000):
    seqs = []
    while len(seqs) < most and (record := outbox.oldest()):
        seq, _, event = record
        assert event == text(seq)
        seqs.append(seq)
        outbox.acknowledge(seq)
    return seqs


def boot(folder, segments=8, machine="e661"):
    return Outbox(str(folder), segments, machine)


def segments_in(folder):
    return list(folder.glob("1-*"))


def test_a_file_cut_at_any_byte_keeps_its_whole_records(folder):
    fill(boot(folder), 3)
    (segment,) = segments_in(folder)
    content = segment.read_bytes()
    for length in range(len(content)):
        segment.write_bytes(content[:length])
        whole = content[:length].count(b"}")
        assert drain(fill(boot(folder), 1)) == list(range(1, whole + 2))


def test_littlefs_survives_power_cuts_at_a_new_segment_and_wears_little():
    # The 49th event opens a segment and removes one. A benchmark cuts at every byte.
    output = run_micropython(ROOT / "tests/on_micropython/flash_cuts.py", 47, 3, 83)
    cuts, erases_per_event = output.split()
    assert int(cuts) > 50
    assert float(erases_per_event) < 1.5


def test_past_the_bound_the_oldest_go_and_are_counted(folder):
    outbox = fill(boot(folder, 3), 200)
    assert sum(path.stat().st_size for path in segments_in(folder)) <= 3 * 4096
    seqs = drain(outbox)
    assert seqs == list(range(outbox.dropped + 1, 201))
    assert len(seqs) >= 32


def test_delivery_writes_nothing_and_leaves_a_history(folder):
    outbox = fill(boot(folder), 40)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    drain(outbox)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
    outbox.delivered = 0
    assert drain(outbox) == list(range(1, 41))


def test_history_makes_room_without_counting_as_dropped(folder):
    outbox = boot(folder, 3)
    for _ in range(20):
        assert len(drain(fill(outbox, 10))) == 10
    assert (len(segments_in(folder)), outbox.dropped) == (3, 0)


def test_the_count_of_dropped_events_outlasts_a_reset(folder):
    assert fill(boot(folder, 3), 200).dropped == boot(folder, 3).dropped > 100


def test_the_journal_id_changes_only_when_numbers_could_repeat(folder, tmp_path):
    first = fill(boot(folder), 2).journal_id
    assert boot(folder).journal_id == first
    clone = boot(shutil.copytree(folder, tmp_path / "clone"), machine="f00d")
    assert clone.journal_id != first and drain(clone) == [1, 2]
    segments_in(folder)[0].unlink()
    second = fill(boot(folder), 1).journal_id
    assert boot(folder).journal_id == second != first


def test_an_outbox_without_an_id_keeps_its_events_and_gets_one(folder):
    outbox = fill(boot(folder), 2)
    drain(outbox)
    fill(outbox, 2)
    (folder / "journal-1").unlink()
    opened = boot(folder)
    assert drain(opened) == [3, 4]
    assert boot(folder).journal_id == opened.journal_id


def test_a_damaged_record_costs_only_itself(folder):
    fill(boot(folder), 3)
    (segment,) = segments_in(folder)
    segment.write_bytes(segment.read_bytes().replace(b'"seq":2', b'"seq":\xff'))
    outbox = boot(folder)
    assert drain(outbox) == [1, 3]
    assert outbox.dropped == 1


def test_uptime_from_before_a_reset_is_not_trusted(folder):
    assert fill(boot(folder), 1).oldest()[1] == 7
    assert boot(folder).oldest()[1] == -1


def test_a_full_flash_gives_up_the_oldest_segment(folder, monkeypatch):
    def small_flash(path, mode):
        if "a" in mode and len(segments_in(folder)) > 3:
            raise OSError(28)
        return open(path, mode)

    monkeypatch.setattr(outbox_module, "open", small_flash, raising=False)
    outbox = fill(boot(folder, 100), 100)
    assert drain(outbox) == list(range(outbox.dropped + 1, 101))
    assert 0 < outbox.dropped < 70


def test_on_a_full_flash_another_outbox_gives_way(folder, tmp_path, monkeypatch):
    def small_flash(path, mode):
        if "a" in mode and len(segments_in(folder)) >= most:
            raise OSError(28)
        return open(path, mode)

    events = fill(boot(folder), 50)
    most = len(segments_in(folder))
    monkeypatch.setattr(outbox_module, "open", small_flash, raising=False)
    assert not fill(Outbox(str(tmp_path / "falls"), 8, "e661", events), 1).fault
    assert drain(boot(tmp_path / "falls")) == [1] and 0 < events.dropped < 25


def test_a_saved_delivery_outlasts_a_reset_and_leaves_the_history_whole(folder):
    outbox = fill(boot(folder), 3)
    drain(outbox, 2)
    outbox.save_delivery()
    outbox = fill(boot(folder), 1)
    assert drain(outbox) == [3, 4]
    outbox.delivered = 0
    assert drain(outbox) == [1, 2, 3, 4]


def test_while_the_flash_fails_events_wait_in_memory_under_a_new_id(folder, monkeypatch):
    def read_only(path, mode):
        if "a" in mode:
            raise OSError(30)
        return open(path, mode)

    outbox = fill(boot(folder), 60)
    stored_id = outbox.journal_id
    monkeypatch.setattr(outbox_module, "open", read_only, raising=False)
    outbox.append(stored_id, 7)
    assert outbox.fault and outbox.journal_id != stored_id
    assert drain(outbox, 60) == list(range(1, 61))
    assert outbox.oldest() == (61, 7, outbox.journal_id)
    outbox.acknowledge(61)
    fill(outbox, 52)
    monkeypatch.undo()
    assert drain(fill(outbox, 1)) == list(range(66, 115))
    assert (outbox.fault, outbox.dropped, boot(folder).seq) == (None, 4, 114)


def test_a_newer_format_is_refused_and_strangers_are_ignored(folder):
    folder.mkdir()
    (folder / "notes.txt").touch()
    assert boot(folder).seq == 0
    (folder / "2-1").touch()
    with pytest.raises(ValueError, match="newer"):
        boot(folder)


@given(st.lists(st.tuples(st.sampled_from(["fill", "send", "reset"]), st.integers(1, 25))))
def test_any_history_delivers_each_event_at_least_once(tmp_path_factory, history):
    folder = tmp_path_factory.mktemp("flash") / "outbox"
    outbox, made, sent = boot(folder, 1000), 0, []
    for action, count in history:
        if action == "fill":
            made += count
            fill(outbox, count)
        elif action == "send":
            sent += drain(outbox, count)
        else:
            outbox = boot(folder, 1000)
        assert outbox.seq == made
    assert list(dict.fromkeys(sent + drain(outbox))) == list(range(1, made + 1))
    assert outbox.dropped == 0
