"""The rule that parts `make test` from `make test-system`."""

from support.board import make_bundle
from support.needs import run_micropython
from support.slow import needs_slow_part


class Helper:
    def prepare(self, folders):
        return [make_bundle(folder) for folder in folders]


def through_two_helpers():
    return Helper()


def under_qemu():
    return run_micropython("-c", "pass", arm=True)


def calling_itself(depth):
    return run_micropython("-c", "pass") if depth else calling_itself(1)


FUNCTIONS = {"helpers": through_two_helpers, "qemu": under_qemu, "plain": calling_itself}


def test_a_slow_part_is_found_at_any_depth_and_only_where_it_is_used():
    slow = [name for name, function in FUNCTIONS.items() if needs_slow_part(function)]
    assert slow == ["helpers", "qemu"]
