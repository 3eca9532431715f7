"""Different labels stay different, and stay text."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from motionhat.cli import main
from motionhat.recordings import open_recording
from motionhat.recordings.labels import normalise_label
from motionhat.simulation import simulate

DIFFERENT = (
    "c", "c++", "c#", "c-", "c*", "#c", "1", "-1", "+1", "=1", "@1", "1.5", "1,5", "1-5", "1/5",
    "1;5", "15", "go!", "go?", "go.", "(go)", '"go"', "go", "<up>", "<down>", "{up}", "up", "+",
    "++", "x²", "x2", "maße", "masse", "50%", "50", "$50", "€50", "a&b", "a|b", "a b", "→", "←",
    "walking", "walking+", "walking?", "walking (fast)", "it's", "its",
)  # fmt: skip


def test_different_labels_stay_different_through_convert(tmp_path):
    simulate([("walking", len(DIFFERENT))]).save(tmp_path / "in.csv")
    header, *rows = (tmp_path / "in.csv").read_text().splitlines()
    quoted = ['"' + label.replace('"', '""') + '"' for label in DIFFERENT]
    rows = [row.replace("walking", quoted[at // 50]) for at, row in enumerate(rows)]
    (tmp_path / "in.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    assert main(["convert", str(tmp_path / "in.csv"), "-o", str(tmp_path / "out.csv")]) == 0
    labels = [second.label for second in open_recording(tmp_path / "out.csv")]
    assert labels == list(map(normalise_label, DIFFERENT))
    assert len(set(labels) - {None}) == len(DIFFERENT)


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("C++", "c++"),
        ("busy", "busy"),
        ("Pull-Up", "pull_up"),
        ("walk - fast", "walk_fast"),
        ("-1", "minus_1"),
        ("=SUM(A1,B1)", "equals_sum(a1_comma_b1)"),
        *((text, "stairs_up") for text in (" Stairs Up.", "'stairs-up';", "<b>stairs (up)</b>")),
        *((text, None) for text in ("?", "...", "n/a", "(Unknown)", "\x1b[0m")),
    ],
)
def test_what_a_label_is_read_as(text, label):
    assert normalise_label(text) == label


@given(st.text(st.sampled_from('aZ1 _-+=@#.,;"<{$?\t\x1b\u200b\uff1d\u2013\u0301é'), max_size=6))
def test_a_label_is_stable_and_inert(text):
    if label := normalise_label(text):
        assert normalise_label(label) == label
        assert label.isprintable()
        assert label[0] not in "=+-@\uff1d"
        assert not set(label) & set(',;"<>{}$ ')
