"""The rankings' arithmetic, against figures worked out by hand."""

import itertools

import pytest

from support.fleet import deliver, message
from support.page import client_of, table, words


@pytest.fixture
def client(store, store_address):
    with client_of(store_address) as client:
        yield client


class Bus:
    def __init__(self, store, name, t=0):
        self.store, self.name, self.t, self.seqs = store, name, t, itertools.count(1)

    def drive(self, *kinds, seconds=60, times=1, gps=True, **leg):
        """A leg with incidents of these kinds."""
        messages = []
        for _ in range(times):
            speed = {"speed_mps": 9 if gps else None}
            messages += [self._say("incident", 9, kind=kind, **speed) for kind in kinds]
            messages.append(self._say("leg", 0, duration_s=seconds, **leg))
            self.t += seconds + 20
        deliver(self.store, messages)
        return self

    def _say(self, topic, after_s, **fields):
        return message(topic, next(self.seqs), self.t + after_s, self.name, **fields)


def test_harsh_rates_are_of_what_gps_measured(store, client):
    Bus(store, "calm").drive("braking", "bump", "bump", distance_m=50_000)
    Bus(store, "same").drive("cornering", "harsh", distance_m=100_000)
    tunnel = Bus(store, "tunnel").drive("braking", "acceleration", distance_m=16_000)
    tunnel.drive("braking", "braking", gps=False, distance_m=4000, distance_at_least=True)
    Bus(store, "brief").drive("braking", distance_m=2000)
    Bus(store, "shunted").drive("braking", distance_m=30)
    Bus(store, "blind").drive("braking", gps=False, distance_m=None)
    assert table(client, "vehicles-harsh") == [
        ["1", "tunnel", "10.0", "20.0", "2", "4"],
        ["2", "calm", "2.0", "50.0", "1", "1"],
        ["2", "same", "2.0", "100.0", "2", "2"],
        ["", "brief", "50.0", "2.0", "1", "1"],
        ["", "blind", "", "0.0", "0", "1"],
        ["", "shunted", "", "0.0", "1", "1"],
    ]


def test_comfort_is_an_rms_weighted_by_time(store, client):
    mixed = Bus(store, "mixed").drive(seconds=900, comfort_mps2=0.2)
    mixed.drive(seconds=100, comfort_mps2=1.4).drive(seconds=500, comfort_mps2=None)
    Bus(store, "smooth").drive(seconds=1800, comfort_mps2=0.3)
    Bus(store, "brief").drive(seconds=36, comfort_mps2=2.0)
    Bus(store, "unrated").drive(comfort_mps2=None)
    # The root of (900 * 0.04 + 100 * 1.96) / 1000.
    assert table(client, "vehicles-comfort") == [
        ["1", "mixed", "0.482", "a little uncomfortable", "0.28"],
        ["2", "smooth", "0.3", "not uncomfortable", "0.5"],
        ["", "brief", "2.0", "very uncomfortable", "0.01"],
        ["", "unrated", "", "", "0.0"],
    ]


def test_stretches_join_vehicles_and_platforms_and_names_stay_text(store, client):
    first, second = "=1+1", '<img src=x>, "B"'
    for name, vertical_mps2, kinds in ("a", 0.3, ("bump",)), ("b", 0.4, ("braking",)):
        bus = Bus(store, name).drive(name=first, stop_id="1")
        for _ in range(3):
            bus.drive(*kinds, name=second, stop_id=f"2{name}", vertical_mps2=vertical_mps2)
            bus.drive(name=first, stop_id="1", vertical_mps2=0.1)
    Bus(store, "c").drive(name="C").drive("braking", name="D", vertical_mps2=0.9)
    assert table(client, "stretches-roughness") == [
        ["1", f"'{first}", second, "0.354", "0.5", "6"],
        ["2", second, f"'{first}", "0.1", "0.0", "6"],
        ["", "C", "D", "0.9", "0.0", "1"],
    ]
    assert [row[3:] for row in table(client, "stretches-harsh")] == [
        ["50.0", "3", "6"],
        ["0.0", "0", "6"],
        ["100.0", "1", "1"],
    ]
    page = client.get("/fleet?to=2026-12-22").text
    assert "<img" not in page and f"{first} → {second}" in words(page)


def test_a_period_has_both_its_days_and_the_csv_every_row(store, client):
    for day in range(20):
        Bus(store, f"bus-{day}", day * 86_400).drive()
    days = [store.day_of(1_797_840_000 + day * 86_400) for day in range(20)]
    assert [row[1] for row in table(client, "vehicles-harsh", days[1], days[2])] == [
        "bus-1",
        "bus-2",
    ]
    assert len(table(client, "vehicles-comfort", days[0], days[19])) == 20
    query = f"?from={days[0]}&to={days[19]}"
    assert "Show all 20" in client.get(f"/fleet{query}").text
    assert client.get(f"/fleet/vehicles-harsh{query}").text.count("/device?id=") == 20
