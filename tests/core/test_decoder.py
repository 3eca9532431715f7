import pytest

from motionhat_core.model import ModelError
from motionhat_core.scoring.decoder import CONFIDENCE, DOUBT, NEUTRAL, Decoder

REST, WALK, RIDE, EXTRA = range(4)


def decoder(first=1, cap=8, ride_cap=60, extras=b"", tolls=b""):
    """A second counts for up to 4 nats."""
    firsts = [0, first, first, first, 0, first, first, first, 2]
    caps = [0, cap, cap, cap, 0, cap, ride_cap, cap, 2]
    return Decoder(bytes([64, *firsts, *caps, 255, 0, 180]), extras, tolls)


def play(decoder, seconds, *nats, quiet_s=0):
    for state, each in enumerate(nats):
        decoder.evidence[state] = NEUTRAL + int(16 * each)
    return [decoder.step(quiet_s) for _ in range(seconds)]


@pytest.mark.parametrize(("cap", "seconds"), [(0, 0), (5, 1), (60, 15)])
def test_a_lead_lasts_as_long_as_its_cap_allows(cap, seconds):
    riding = decoder(ride_cap=cap)
    play(riding, 100, 0, 0, 9)
    assert play(riding, 20, 99, 0, 0).index(REST) == seconds


def test_a_hasty_change_is_soon_undone():
    riding = decoder()
    assert play(riding, 1, 0, 0, 9) + play(riding, 1, 9, 0, 0) == [RIDE, REST]


def test_a_state_with_a_handicap_must_prove_itself_at_the_start():
    assert [play(decoder(), 1, 0, 0, nats) for nats in (1.5, 2.5)] == [[REST], [RIDE]]


def test_a_third_state_gains_nothing_while_two_compete():
    riding = decoder()
    play(riding, 100, 0, 0, 9)
    assert set(play(riding, 15, 9, 8, 0)) == {RIDE}


@pytest.mark.parametrize(("nats", "last"), [(1.5, REST), (2.5, RIDE)])
def test_after_a_long_rest_a_faint_likeness_never_adds_up_to_a_ride(nats, last):
    resting = decoder(tolls=bytes([0, 0, 32]))
    play(resting, 130, 9, 0, 0)
    assert play(resting, 1000, 0, 0, nats)[-1] == last


def test_doubt_rises_and_confidence_falls_as_the_lead_is_used_up():
    riding = decoder()
    play(riding, 100, 0, 0, 9)
    assert (riding.state[DOUBT], riding.state[CONFIDENCE] > 90) == (0, True)
    play(riding, 12, 9, 0, 0)
    assert (riding.state[DOUBT], riding.state[CONFIDENCE] < 10) == (80, True)


@pytest.mark.parametrize(("quiet_s", "held"), [(8, RIDE), (180, RIDE), (181, REST)])
def test_on_a_motionless_device_a_ride_may_last_but_nothing_begins(quiet_s, held):
    riding = decoder()
    play(riding, 5, 0, 0, 9)
    assert set(play(riding, 50, 0, 20, 9, quiet_s=quiet_s)) == {held}
    assert set(play(decoder(), 50, 0, 20, 9, quiet_s=quiet_s)) == {REST}


def test_an_extra_state_begins_and_ends_however_the_model_wavers():
    taught = decoder(first=0, cap=0, extras=bytes([8, 20, 0]))

    def wavering(nats):
        return [play(taught, 1, t % 2 * 9, 9 - t % 2 * 9, 0, nats)[0] for t in range(40)]

    assert wavering(1).index(EXTRA) == 9
    assert wavering(-1).count(EXTRA) == 20


@pytest.mark.parametrize("length", [0, 3, 5, 12])
def test_costs_of_no_whole_number_of_states_are_refused(length):
    with pytest.raises(ModelError):
        Decoder(bytes(length))
