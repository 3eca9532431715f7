"""Builds the library that mip installs. In a checkout: python -m motionhat.bundle.library

mip copies files as they are, whatever the processor. So the library is source that the board
compiles, by `on_board/unpack.py`.

Each .bin file holds minified source in parts, which the board compiles as they are needed. It has
each part's place (4 bytes), the parts, digests of the source (8) and the build (4), and a CRC-32.
A part is a deflate stream of pieces: a length (2 bytes), then source. A length of 0 ends it.
Pieces that begin with `#` give classes the methods that only starting needs, and define `shed`.
"""

import ast
import functools
import hashlib
import importlib
import inspect
import io
import itertools
import pkgutil
import re
import tokenize
import zlib
from collections.abc import Collection, Iterator
from pathlib import Path

import motionhat_core.methods
from motionhat.bundle.firmware import DRIVERS, FALLS, HAT, LINKED, board_swaps, method_class
from motionhat.bundle.shrink.kernels import spare_index_registers
from motionhat.bundle.shrink.linker import PACKAGES, link, qualified
from motionhat.bundle.shrink.literals import pack_literals, unbracket_assignments
from motionhat.bundle.shrink.pruner import (
    drop_methods,
    drop_unread,
    merge_lone_subclasses,
    start_up_code,
    take_out,
)
from motionhat.bundle.shrink.scopes import Named, bound_names, is_kernel, nodes, parameters
from motionhat.bundle.shrink.shortener import shorten
from motionhat.bundle.shrink.splitter import Users, homes, split
from motionhat.models import model_bytes
from motionhat_board.known_answer import known_answer
from motionhat_core.model import Model

_HERE = Path(__file__).parent
_MAIN = "motionhat.bundle.on_board.library"
_ENTRIES = ("EXPORTS", "kernels_are_right")
# The compiler needs several times a piece's length in heap, and each piece keeps a little.
_PIECE_BYTES = 6000
_FIRST_PIECE_BYTES = 13_000
# A window is on the heap while its part loads. The first part is the largest, and finds most room.
_WINDOW_BITS = 12
_FIRST_WINDOW_BITS = 14
# Machine code is three times the size of bytecode, and a Pico keeps it on the heap. On a small
# heap, the shared kernels stay bytecode, but for those that do most of the work, and for
# `_find_spread`, whose sums would allocate as bytecode.
_SHARED = r"motionhat_core_(features|scoring)_(?!stride)"
_NATIVE = r"(run_program|find_rhythm|_split_bands|to_levels|resample|_find_spread)$"
# A part goes in the first file whose pattern fits a module that needs it.
_FILES = {
    "code": r"^$|\.(chips|linked|units|hubs|known_answer|tables|placed|upgrade)",
    "network": r"motionhat_board\.|\.health",
    "extras": "",
}
# Only a chip that was found keeps its driver on the heap, and nothing keeps the check or the
# list of drivers. The part for falls is loaded anew for each Hat.
_NOT_KEPT = r"[\w.]*\.(chips\.\w+|linked|known_answer|upgrade|falls)"


@functools.cache
def build_library() -> dict[str, bytes]:
    """What `package.json` and `package-extras.json` install, by the places on a board."""
    files = {"__init__.py": (_HERE / "on_board/unpack.py").read_bytes()}
    files |= {f"{name}.mhm": model_bytes(name) for name in ("default", "pocket", "waist")}
    # Files of two builds may differ in their short names, even if their source is the same.
    stamp = source_digest() + zlib.crc32(repr(library_source().values()).encode()).to_bytes(4)
    for name in _FILES:
        parts = [_deflated(part) for part in library_source() if _file(part) == name]
        places = itertools.accumulate(map(len, parts[:-1]), initial=4 * len(parts))
        data = b"".join((*(at.to_bytes(4, "little") for at in places), *parts, stamp))
        files[f"{name}.bin"] = data + zlib.crc32(data).to_bytes(4, "little")
    return {f"motionhat/{name}": content for name, content in files.items()}


def source_digest() -> bytes:
    """Changes with anything that the library is made from, and takes no linking."""
    folders = [Path(inspect.getfile(importlib.import_module(name))).parent for name in PACKAGES]
    paths = [Path(__file__), _HERE / "firmware.py"]
    for folder in (*folders, _HERE / "shrink", _HERE / "on_board"):
        paths += sorted(folder.rglob("*.py"), key=Path.as_posix)
    text = "".join(path.read_text(encoding="utf-8") for path in paths)
    return hashlib.sha256(text.encode() + model_bytes("default")).digest()[:8]


@functools.cache
def library_source() -> dict[Users, list[str]]:
    """Each part's pieces."""
    stored = (
        f"{LINKED}.StoredDriver({each.ROLE!r}, {each.ADDRESSES}, {each.NAMES}, lambda: {name})"
        for name, each in DRIVERS.items()
    )
    modules = pkgutil.iter_modules(motionhat_core.methods.__path__)
    methods = [
        each.name
        for each in modules
        if hasattr(importlib.import_module(f"motionhat_core.methods.{each.name}"), "Method")
    ]
    swaps = board_swaps(stored, methods)
    swaps[f"{_MAIN}.ANSWER"] = str(known_answer(Model(model_bytes("default")), False))
    swaps["motionhat_board.hat.FOLDER"] = "globals()['FOLDER']"
    swaps["motionhat_board.hat.check_source"] = "lambda: None"
    # A lambda makes these wait until they are called.
    swaps["motionhat_drivers.chips.drivers"] = f"lambda role: {LINKED}.drivers(role)"
    swaps["motionhat_device.hat.feed_rows"] = "lambda *a: motionhat_device.units.feed_rows(*a)"
    swaps["motionhat_device.hat.NoChips"] = "lambda: motionhat_device.hubs.NoChips()"
    tree = link([f"{_MAIN}.{name}" for name in _ENTRIES], swaps, ["motionhat_board.remote"])
    drop_methods(tree, HAT, ["obey"])  # Commands come only with a bundle.
    public = set(_public_names(tree))
    spare_index_registers(tree)
    for kernel in filter(is_kernel, nodes(tree, Named)):
        if re.match(_SHARED, kernel.name) and not re.search(_NATIVE, kernel.name):
            kernel.decorator_list = [ast.parse("micropython.if_roomy", mode="eval").body]
    merge_lone_subclasses(tree)
    drop_unread(tree, public)
    hat, check = qualified(_MAIN, "Hat"), qualified(_MAIN, "kernels_are_right")
    roots = hat, check, *map(method_class, methods)
    starting = start_up_code(tree, *roots, "._fall_tables", qualified(FALLS, "watch_for_falls"))
    for_falls = {*starting.values()} - {*start_up_code(tree, *roots).values()}
    del starting[f"{hat}.__init__"], starting[check]
    home = homes(tree, _ENTRIES, bool)  # Every import inside a function is late.
    shorten(tree, _ENTRIES, public, {each for each in home if _file(home[each]) != "code"})
    parts = split(tree, _ENTRIES, bool, _fetch)
    # Another part's reference would keep a function alive, and with it all of its piece.
    fetched = re.findall(r"load_part\(.*?\)\['(\w+)'\]", "".join(map(ast.unparse, parts.values())))
    own = {each for path, each in starting.items() if "." in path or each.name not in fetched}
    pieces = {}
    for users, part in parts.items():
        start = take_out(part, own)
        if not users:
            again = _start_code_again(start, for_falls)
        pack_literals(part)
        unbracket_assignments(part)
        size = _PIECE_BYTES if users else _FIRST_PIECE_BYTES
        pieces[users] = [
            *[again] * (users == {FALLS}),
            *_pieces(part.body, size),
            *(f"#\n{each}" for each in _pieces(start, size)),
        ]
    return pieces


def _start_code_again(start: list[ast.stmt], wanted: Collection[Named]) -> str:
    """A piece that gives these functions back to the first part, if that has shed them.

    Falls may be turned on at any time, and by then a Pico has no room to unpack that part again.
    """
    pairs = (pair for pair in itertools.pairwise(start) if pair[0] in wanted)
    source = "".join(_pieces([*itertools.chain(*pairs), start[-1]], _FIRST_PIECE_BYTES))
    return f"_=load_part('code',1,0)\nif not _['shed']:exec({source!r},_)\n"


def _public_names(tree: ast.Module) -> Iterator[str]:
    """A program may add attributes to a Hat, or subclass it, so all of its names stay."""
    for node in tree.body:
        if getattr(node, "name", "").endswith(("__Hat", "__publish")):
            yield from bound_names(node.body) if isinstance(node, ast.ClassDef) else ()
            for function in nodes(node, Named):
                yield from (function.name, *(each.arg for each in parameters(function)))
            stores = (each for each in nodes(node, ast.Attribute) if type(each.ctx) is ast.Store)
            yield from (each.attr for each in stores if ast.unparse(each.value) == "self")


def _file(part: Users) -> str:
    modules = " ".join(sorted(part))
    return next(name for name, pattern in _FILES.items() if re.search(pattern, modules))


def _fetch(parts: list[Users], part: Users, name: str) -> str:
    file = [each for each in parts if _file(each) == _file(part)]
    # A part can need only the first, and those that more modules share.
    needed = sorted((each for each in file if part and each > part), key=len, reverse=True)
    numbers = ", ".join(str(file.index(each)) for each in (*needed, part))
    keep = not re.fullmatch(_NOT_KEPT, " ".join(part))
    return f"load_part({_file(part)!r}, {keep:d}, {numbers})[{name!r}]"


def _pieces(statements: list[ast.stmt], most_bytes: int) -> Iterator[str]:
    pieces: list[str] = []
    for statement in statements:
        source = _minified(ast.unparse(statement) + "\n")
        if not pieces or len(pieces[-1] + source) > most_bytes:
            pieces.append("")
        pieces[-1] += source
    # Without a constant, a piece's empty table of them points at the next block of the heap, and
    # so keeps that alive.
    return (f"{piece}_=b''\n" for piece in pieces)


def _minified(source: str) -> str:
    # A `pass` is needed only where it is a block's last statement.
    lines = re.sub(r"(?m)^( +)pass\n(?=\1\S)", "", re.sub(r"\n+", "\n", source)).splitlines(True)
    tokens = list(tokenize.generate_tokens(io.StringIO("".join(lines)).readline))
    for before, after in reversed(list(itertools.pairwise(tokens))):
        row, at = before.end
        spaced = after.start == (row, at + 1) and lines[row - 1][at] == " "
        if spaced and not re.fullmatch(r"\w[\w.]", before.string[-1:] + after.string[:1]):
            lines[row - 1] = lines[row - 1][:at] + lines[row - 1][at + 1 :]
    return re.sub(r"(?m)^ +", lambda indent: indent[0][::4], "".join(lines))


def _deflated(part: Users) -> bytes:
    data = (piece.encode() for piece in (*library_source()[part], ""))
    joined = b"".join(len(piece).to_bytes(2, "little") + piece for piece in data)
    return zlib.compress(joined, 9, -(_WINDOW_BITS if part else _FIRST_WINDOW_BITS))


if __name__ == "__main__":
    for place, content in build_library().items():
        if place.endswith(".bin"):
            Path("lib", Path(place).name).write_bytes(content)
