import contextlib
import random
import struct
import zlib

import pytest

from motionhat.base.errors import MotionhatError
from motionhat.models import SHIPPED, load_model, model_bytes
from motionhat.recordings import feed_second
from motionhat.simulation import simulate
from motionhat.training.model_file import pack_model, with_sections
from motionhat_core.model import Model, ModelError
from motionhat_core.recognizer import Recognizer
from motionhat_core.vocabulary import ACTIVITIES, UNKNOWN


def sealed(body):
    return bytes(body) + struct.pack("<I", zlib.crc32(body))


def test_the_default_model_knows_the_whole_vocabulary():
    assert set(load_model().classes) == set(ACTIVITIES) - {UNKNOWN}


@pytest.mark.parametrize("name", SHIPPED)
def test_shipped_models_keep_to_their_size(name):
    assert len(model_bytes(name)) <= 16_000


def test_any_changed_or_missing_byte_is_noticed():
    data = model_bytes()
    for at in range(0, len(data), 7):
        for damaged in data[:at], data[:at] + bytes([data[at] ^ 16]) + data[at + 1 :]:
            with pytest.raises(ModelError):
                Model(damaged)


def test_a_newer_format_is_named_as_such():
    body = bytearray(model_bytes()[:-4])
    body[4] += 1
    with pytest.raises(ModelError, match="newer motionhat"):
        Model(sealed(body))


def test_an_unknown_section_is_passed_over():
    model = Model(with_sections(model_bytes(), {"from the future": b"?"}))
    assert Recognizer(model).model.classes == load_model().classes


@pytest.mark.parametrize("method", ["os", "..recognizer", "tables.x", "__init__", "é", "missing"])
def test_a_model_can_only_name_a_method(method):
    with pytest.raises(ModelError, match="method"):
        Recognizer(Model(pack_model(method, ["still"], [], {})))


@pytest.mark.parametrize("name", SHIPPED)
def test_damage_behind_a_good_checksum_is_refused_or_harmless(name):
    """An index out of range here would be a stray read in viper."""
    seconds = list(simulate([("still", 3), ("walking", 5)]))
    fuzz = random.Random(1)
    refused = 0
    for _ in range(120):
        body = bytearray(model_bytes(name)[:-4])
        for _ in range(fuzz.choice([1, 4, 30])):
            body[fuzz.randrange(len(body))] = fuzz.choice([0, 10, 255, fuzz.randrange(256)])
        refused += 1
        with contextlib.suppress(ModelError):
            recognizer = Recognizer(Model(sealed(body)))
            refused -= 1
            for second in seconds:
                feed_second(recognizer, second)
    assert 0 < refused < 120


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "No such file"), (b"", "not a motionhat model"), (b"MHAT\1" * 9, "damaged")],
)
def test_a_bad_file_gets_its_cause_and_a_remedy(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "m").write_bytes(content)
    with pytest.raises(MotionhatError, match=f"{cause}.*motionhat train"):
        load_model(tmp_path / "m")
