"""Builds the firmware, with only the parts that one board needs, as one or two .mpy files."""

import ast
import functools
from collections.abc import Iterable

from motionhat.bundle.compiler import compile_module
from motionhat.bundle.shrink.kernels import as_bytecode
from motionhat.bundle.shrink.linker import link, qualified
from motionhat.bundle.shrink.literals import pack_literals, unbracket_assignments
from motionhat.bundle.shrink.pruner import (
    drop_methods,
    drop_unread,
    merge_lone_subclasses,
    shed_after_start,
)
from motionhat.bundle.shrink.shortener import mention_common_names, shorten
from motionhat.bundle.shrink.splitter import Users, split
from motionhat.config.board import BYTECODE
from motionhat_core.charge import RECEIVER_UA
from motionhat_core.model import Model
from motionhat_drivers.chips import drivers
from motionhat_drivers.receivers import RECEIVERS

Names = tuple[str, ...]

FIRMWARE_FILE = "motionhat.mpy"
NETWORK_FILE = "uplink.mpy"
# Not .py, or a board would import it in place of the firmware.
SOURCE_FILE = "motionhat.txt"
LINKED = "motionhat.bundle.on_board.linked"
HAT = qualified("motionhat_device.hat", "Hat")
# By their dotted names, in the order of probing.
DRIVERS = {
    f"{driver.__module__}.{driver.__name__}": driver
    for driver in (*drivers("imu"), *drivers("barometer"))
}

_OPTIONAL_PARTS = {"gps", "uplink", "secure", "remote", "lessons", "logbook", "battery"}
_NETWORK = "motionhat_board.uplink"
_BOX = "motionhat_core.box"
FALLS = "motionhat_device.falls"
_NEEDED_BY_SECTION = {
    b"ride": "motionhat_core.scoring.ride.Ride",
    b"unknown": "motionhat_core.scoring.novelty.Novelty",
}
_FOR_PROGRAMS_ONLY = {
    *("feed", "feed_pressure", "feed_speed", "gap", "state"),
    *("activity", "confidence", "steps", "cadence_spm", "floors"),
    *("when_fallen", "when_got_up", "when_motionless"),
}
_WEARERS_ONLY = ("motionhat_core.scoring.novelty.Novelty", "motionhat_core.scoring.tally.Tally")


def build_firmware(
    arch: str, chips: Names, model: Model, parts: Names, debug: bool = False
) -> dict[str, bytes]:
    """A module with the function `run`, and with `debug` the source that its tracebacks cite.

    `parts` are the optional modules of `motionhat_board`, and "falls".
    """
    sources = _firmware_sources(
        chips, model.method, frozenset(model.sections), parts, arch != BYTECODE, debug
    )
    if debug:
        source = sources[FIRMWARE_FILE]
        compiled = compile_module(source, arch, SOURCE_FILE)
        return {FIRMWARE_FILE: compiled, SOURCE_FILE: source.encode()}
    return {name: compile_module(source, arch) for name, source in sources.items()}


@functools.cache
def build_tool(name: str, arch: str) -> bytes:
    """`motionhat_board.NAME.run` with every driver, for a computer to run on an attached board."""
    tree = link([f"motionhat_board.{name}.run"], board_swaps(DRIVERS, ()))
    if arch == BYTECODE:
        as_bytecode(tree)
    return compile_module(ast.unparse(tree), arch, name)


def method_class(method: str) -> str:
    return qualified(f"motionhat_core.methods.{method}", "Method")


def board_swaps(driver_classes: Iterable[str], methods: Iterable[str]) -> dict[str, str]:
    """Settles now what the source decides at run time, by looking for files or at its host."""
    loaders = (f"{name!r}: lambda: motionhat_core.methods.{name}.Method" for name in methods)
    return {
        f"{LINKED}.DRIVERS": f"lambda: [{', '.join(driver_classes)}]",
        f"{LINKED}.METHODS": f"{{{', '.join(loaders)}}}",
        "motionhat_core.methods.load_method": f"{LINKED}.load_method",
        "motionhat_drivers.chips.drivers": f"{LINKED}.drivers",
        "motionhat_drivers.chip.DEFAULT_CLOCK": "time",
        "motionhat_drivers.chip.SMBusAdapter": "None",
    }


@functools.cache
def _firmware_sources(
    chips: Names, method: str, sections: frozenset[bytes], parts: Names, viper: bool, debug: bool
) -> dict[str, str]:
    left_out = {f"motionhat_board.{part}" for part in _OPTIONAL_PARTS - set(parts)}
    wanted = [name for name, driver in DRIVERS.items() if set(chips) & set(driver.NAMES.values())]
    swaps = board_swaps(wanted, [method])
    swaps["motionhat_device.hubs.open_chips"] = "None"  # The firmware makes its own hub.
    for name, table in (
        ("motionhat_drivers.receivers.RECEIVERS", RECEIVERS),
        ("motionhat_core.charge.RECEIVER_UA", RECEIVER_UA),
    ):
        swaps[name] = repr({chip: table[chip] for chip in table if chip in chips})
    for section in _NEEDED_BY_SECTION.keys() - sections:
        swaps[_NEEDED_BY_SECTION[section]] = f"{LINKED}.left_out"
    if "logbook" in parts:
        swaps |= dict.fromkeys(_WEARERS_ONLY, "lambda model: None")
    else:
        left_out.add(_BOX)
    if "falls" not in parts:
        left_out.add(FALLS)

    tree = link(["motionhat_board.board.run"], swaps, left_out)
    drop_methods(tree, HAT, _FOR_PROGRAMS_ONLY)
    if not viper:
        as_bytecode(tree)
    merge_lone_subclasses(tree)
    drop_unread(tree)
    # The last two are made through a lambda, which hides that it happens once.
    hub = qualified("motionhat_drivers.hub", "SensorHub")
    shed_after_start(tree, qualified("motionhat_board.board", "Board"), method_class(method), hub)
    if debug:
        unbracket_assignments(tree)
        return {FIRMWARE_FILE: ast.unparse(tree)}
    shorten(tree, ["run"])
    # Start-up code leaves many small holes in the heap when it is deleted. The network's code is
    # loaded after that, and fills them.
    modules = split(tree, ["run"], lambda module: module == _NETWORK, _import_from).values()
    for module in modules:
        pack_literals(module)
        mention_common_names(module)
        unbracket_assignments(module)
    return dict(zip((FIRMWARE_FILE, NETWORK_FILE), map(ast.unparse, modules), strict=False))


def _import_from(_: object, late: Users, name: str) -> str:
    module = (NETWORK_FILE if late else FIRMWARE_FILE).removesuffix(".mpy")
    return f"__import__({module!r}).{name}"
