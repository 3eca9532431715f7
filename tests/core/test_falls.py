"""Falls, from simulated samples to records."""

from array import array
from itertools import chain

from motionhat.models import fall_tables, load_model
from motionhat_core.falls import Falls
from motionhat_core.recognizer import Recognizer
from support.falls import simulated_fall


def test_a_fall_is_told_once_and_then_the_stillness_and_the_getting_up():
    model, records = load_model(), []
    recognizer = Recognizer(model)
    Falls(recognizer, fall_tables(model), lambda _, record: records.append(record))
    rows = simulated_fall(12, 80, 15)
    recognizer.feed(array("h", chain(*rows)), len(rows))
    assert [record["type"] for record in records] == ["fall", "motionless", "got_up"]
