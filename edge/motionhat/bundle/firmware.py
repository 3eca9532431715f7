"""Builds the firmware, with only the parts that one board needs, as one or two .mpy files."""

import ast
import functools

from motionhat.bundle.compiler import compile_module
from motionhat.bundle.shrink.linker import link, qualified
from motionhat.bundle.shrink.literals import pack_literals
from motionhat.bundle.shrink.pruner import (
    drop_unread_attributes,
    merge_lone_subclasses,
    shed_after_start,
)
from motionhat.bundle.shrink.shortener import hide_constants, shorten
from motionhat.bundle.shrink.splitter import split_off
from motionhat.config.board import BYTECODE
from motionhat_core.charge import RECEIVER_UA
from motionhat_core.model import Model
from motionhat_drivers.catalog import BAROMETERS, IMUS
from motionhat_drivers.chips import drivers
from motionhat_drivers.receivers import RECEIVERS

Names = tuple[str, ...]

FIRMWARE_FILE = "motionhat.mpy"
NETWORK_FILE = "uplink.mpy"
# Not .py, or a board would import it in place of the firmware.
SOURCE_FILE = "motionhat.txt"

_OPTIONAL_PARTS = {"gps", "position", "uplink", "secure", "remote", "lessons", "logbook"}
_BOX = "motionhat_core.box"
# A class of `motionhat_core.scoring`, by the section of a model that needs it.
_NEEDED_BY_SECTION = {
    b"climb": ("climb", "Climb"),
    b"kind": ("kind_head", "KindHead"),
    b"ride": ("ride", "Ride"),
    b"novelty": ("novelty", "Novelty"),
}
_ONLY_FOR_A_WEARER = (("novelty", "Novelty"), ("tally", "Tally"))
# An attribute that `hasattr` names keeps its name.
_CORE_ENTRY = """
class Start:
    def __init__(self, data, rate_mhz):
        self.recognizer = Recognizer(Model(data), rate_mhz)

def make(data, rate_mhz):
    made = Start(data, rate_mhz).recognizer
    hasattr(made, "feed"), hasattr(made, "feed_pressure"), hasattr(made, "feed_speed")
    hasattr(made, "set_rate"), hasattr(made, "gap"), hasattr(made, "rest")
    hasattr(made, "on_event"), hasattr(made, "features"), hasattr(made, "method")
    hasattr(made.method, "vector")
    return made
"""


def build_firmware(
    arch: str, chips: Names, model: Model, parts: Names, debug: bool = False
) -> dict[str, bytes]:
    """A module with the function `run`, and with `debug` the source that its tracebacks cite.

    `parts` are the optional modules of `motionhat_board`.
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
def _firmware_sources(
    chips: Names, method: str, sections: frozenset[bytes], parts: Names, viper: bool, debug: bool
) -> dict[str, str]:
    left_out = {f"motionhat_board.{part}" for part in _OPTIONAL_PARTS - set(parts)}
    if "logbook" not in parts:
        left_out.add(_BOX)
    replacements = _replacements(set(chips), method) | _stubs(sections, "logbook" in parts)
    tree = link("motionhat_board.board.run", left_out, replacements)
    classes = {node.name: node for node in tree.body if isinstance(node, ast.ClassDef)}
    uplink = classes.get(qualified("motionhat_board.uplink", "Uplink"))
    source = _shrink(tree, "run", qualified("motionhat_board.board", "Board"), viper, debug)
    if debug or not uplink:
        return {FIRMWARE_FILE: source}
    network = split_off(tree, "run", uplink, "motionhat", "uplink")
    return {FIRMWARE_FILE: ast.unparse(tree), NETWORK_FILE: ast.unparse(network)}


def build_core(arch: str, method: str) -> bytes:
    """The core alone, to measure. `make(model_data, rate_mhz)` may be called once."""
    replacements = {**_replacements(set(), method), "motionhat_core.recognizer": _CORE_ENTRY}
    tree = link("motionhat_core.recognizer.make", [_BOX], replacements)
    starting_class = qualified("motionhat_core.recognizer", "Start")
    return compile_module(_shrink(tree, "make", starting_class, arch != BYTECODE), arch)


@functools.cache
def build_tool(name: str, arch: str) -> bytes:
    """`motionhat_board.NAME.run` with every driver, for a computer to run on an attached board."""
    tree = link(f"motionhat_board.{name}.run", (), _replacements({*IMUS, *BAROMETERS}, "tables"))
    if arch == BYTECODE:
        _remove_viper(tree)
    return compile_module(ast.unparse(hide_constants(tree)), arch, name)


def _shrink(
    tree: ast.Module, entry: str, starting_class: str, viper: bool, debug: bool = False
) -> str:
    if not viper:
        _remove_viper(tree)
    merge_lone_subclasses(tree)
    drop_unread_attributes(tree)
    shed_after_start(tree, starting_class)
    if debug:
        return ast.unparse(hide_constants(tree))
    pack_literals(tree)
    return ast.unparse(shorten(tree, entry))


def _replacements(chips: set[str], method: str) -> dict[str, str]:
    """Settle now what the source decides at run time, by looking for files or at its host."""
    wanted = [
        driver
        for driver in (*drivers("imu"), *drivers("barometer"))
        if chips & set(driver.NAMES.values())
    ]
    imports = "".join(f"from {each.__module__} import {each.__name__}\n" for each in wanted)
    names = ", ".join(driver.__name__ for driver in wanted)
    standby = {name: RECEIVERS[name] for name in RECEIVERS if name in chips}
    currents = {name: RECEIVER_UA[name] for name in RECEIVER_UA if name in chips}
    return {
        "motionhat_drivers.receivers": f"RECEIVERS = {standby!r}",
        "motionhat_core.charge": f"RECEIVER_UA = {currents!r}",
        "motionhat_drivers.chip": "DEFAULT_CLOCK = time\nSMBusAdapter = None",
        "motionhat_drivers.chips": (
            f"{imports}def drivers(role): return [d for d in [{names}] if d.ROLE == role]"
        ),
        "motionhat_core.methods": (
            f"from .{method} import Method\n"
            "def load_method(model):\n"
            f"    if model.method != {method!r}:\n"
            "        raise ModelError('the bundle lacks the method of this model')\n"
            "    return Method(model)"
        ),
    }


def _stubs(sections: frozenset[bytes], fixed: bool) -> dict[str, str]:
    """Replacements for the classes that this model, or a box in a vehicle, does not use."""
    refusal = "raise ValueError('the bundle lacks a part that this model needs')"
    bodies = {part: refusal for name, part in _NEEDED_BY_SECTION.items() if name not in sections}
    if fixed:
        bodies |= dict.fromkeys(_ONLY_FOR_A_WEARER, "pass")
    return {
        f"motionhat_core.scoring.{module}": f"def {name}(_): {body}"
        for (module, name), body in bodies.items()
    }


def _remove_viper(tree: ast.Module) -> None:
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            node.decorator_list = [
                each for each in node.decorator_list if "micropython." not in ast.unparse(each)
            ]
