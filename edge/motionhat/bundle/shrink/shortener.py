"""Shortens the names in the linked firmware.

MicroPython keeps each distinct name of an attribute, global or parameter in the .mpy file and
again on the heap. So the three kinds draw on one pool, which begins with names that cost nothing:
those that every MicroPython holds already, and the program's own short strings.
"""

import ast
import builtins
import io
import itertools
import keyword
import string
from array import array
from collections import Counter
from collections.abc import Collection, Iterable, Iterator

from motionhat.bundle.shrink.literals import LONGEST_INTERNED
from motionhat.bundle.shrink.scopes import (
    Definition,
    Function,
    ScopedTransformer,
    bound_names,
    looked_up,
    nodes,
    own_names,
)

# An attribute keeps its name if an object that is not ours may have one of that name.
_BUILT_IN_TYPES = (str, bytearray, int, list, dict, set, array, memoryview, OSError, io.BytesIO)
_FOREIGN = {name for kind in _BUILT_IN_TYPES for name in dir(kind)} | {
    *("value", "send", "throw"),  # generators
    *("start", "stop"),  # slices
    *("ticks_ms", "ticks_add", "ticks_diff", "sleep_ms", "gmtime", "mktime"),
    *("readfrom_mem_into", "writeto_mem", "scan", "irq", "any", "feed", "datetime"),
    *("active", "connect", "disconnect", "isconnected", "status", "deinit", "ifconfig"),
    *("setblocking", "sendto", "recv", "register", "poll", "verify_mode"),
}
_IN_EVERY_PORT = """
    abs all any bool bytearray bytecode bytes callable chr classmethod clear copy count dict dir
    divmod end endswith eval exec extend find format get getattr globals hasattr hash id index
    insert int isalpha isdigit isinstance islower isspace issubclass isupper items iter key keys
    len list little locals lower lstrip main map next object open ord pop popitem pow print range
    remove repr reverse rfind rindex round rsplit self sep set setattr setdefault sort sorted start
    staticmethod step stop str strip sum tuple type update upper values ArithmeticError EOFError
    AssertionError AttributeError BaseException Ellipsis GeneratorExit IndentationError IndexError
    KeyError KeyboardInterrupt LookupError MemoryError NameError NoneType NotImplementedError
    OverflowError RuntimeError SyntaxError SystemExit TypeError ZeroDivisionError
    e pi sin cos tan exp log inf nan tau erf sub add EIO INT PTR acos asin atan ceil cosh sinh tanh
    fabs fmod modf log2 erfc sqrt dump load pack seed LONG UINT VOID INT8 acosh asinh atanh atan2
    expm1 floor frexp gamma isinf isnan ldexp log10 trunc dumps loads match union deque ARRAY SHORT
    ULONG UINT8 INT16 INT32 INT64 EBADF EPERM lgamma choice random search sizeof unpack enable
    EACCES EAGAIN EEXIST EINVAL EISDIR ENODEV ENOENT ENOMEM POLLIN NATIVE USHORT UINT16 UINT32
    UINT64 BFINT8 degrees radians isclose randint uniform heapify heappop hexlify disable compile
    POLLERR POLLHUP POLLOUT ENOBUFS FLOAT32 FLOAT64 BFUINT8 BFINT16 BFINT32 copysign isfinite
"""
_ONE_BYTE_NAMES = 120
_MOST_LOCALS = 48


def shorten(
    tree: ast.Module,
    entries: Collection[str],
    public: Collection[str] = (),
    seldom_loaded: Collection[ast.stmt] = (),
) -> None:
    """Only the globals `entries`, and the attributes and parameters `public`, keep their names."""
    kept = {*_FOREIGN, *looked_up(tree), *public}
    _share_private_names(tree, kept)
    usual = ast.Module([each for each in tree.body if each not in seldom_loaded], [])
    _Renamer(tree, usual, entries, kept, public).visit(tree)


def _share_private_names(tree: ast.Module, kept: set[str]) -> None:
    """Unrelated classes can use the same names for attributes that they keep to themselves."""
    families: dict[str, list[ast.ClassDef]] = {}
    for owner in nodes(tree, ast.ClassDef):
        kin = (families[name] for name in map(ast.unparse, owner.bases) if name in families)
        families[owner.name] = family = next(kin, [])
        family.append(owner)
        assert len(owner.bases) < 2, "multiple inheritance would join families"
    all_uses = Counter(node.attr for node in nodes(tree, ast.Attribute))
    for name, family in families.items():
        if family[0].name != name:
            continue
        uses = [
            node
            for owner in family
            for node in nodes(owner, ast.Attribute)
            if isinstance(node.value, ast.Name) and node.value.id == "self"
        ]
        members = {member for owner in family for member in own_names(owner)}
        counts = Counter(node.attr for node in uses)
        private = [
            attribute
            for attribute, count in counts.most_common()
            if count == all_uses[attribute] and attribute not in kept and attribute[:2] != "__"
            if attribute in members or any(_stores(node, attribute) for node in uses)
        ]
        shared = {attribute: f"private{index}" for index, attribute in enumerate(private)}
        for node in uses:
            node.attr = shared.get(node.attr, node.attr)
        for owner in family:
            _MemberRenamer(shared).visit(owner)


def _stores(node: ast.Attribute, attribute: str) -> bool:
    return node.attr == attribute and isinstance(node.ctx, ast.Store)


class _NameChanger(ScopedTransformer):
    def renamed(self, name: str) -> str:
        raise NotImplementedError

    def visit_Name(self, node: ast.Name) -> ast.AST:
        node.id = self.renamed(node.id)
        return node

    def visit_FunctionDef(self, node: Definition | ast.ExceptHandler) -> ast.AST:
        node.name = node.name and self.renamed(node.name)
        return self.generic_visit(node)

    visit_ClassDef = visit_AsyncFunctionDef = visit_ExceptHandler = visit_FunctionDef


class _MemberRenamer(_NameChanger):
    def __init__(self, names: dict[str, str]) -> None:
        super().__init__()
        self._names = names

    def renamed(self, name: str) -> str:
        return self._names.get(name, name) if isinstance(self.owner(name), ast.ClassDef) else name


def mention_common_names(tree: ast.Module) -> None:
    """Bytecode needs one byte for each of the first names that a module mentions, not two."""
    local = {name for scope in nodes(tree, Function) for name in own_names(scope)}
    uses = Counter(node.attr for node in nodes(tree, ast.Attribute))
    uses.update(node.id for node in nodes(tree, ast.Name) if node.id not in local)
    common = [name for name, _ in uses.most_common() if name[0] != "_" and name.isidentifier()]
    halves = (common[at : at + _ONE_BYTE_NAMES // 2] for at in (0, _ONE_BYTE_NAMES // 2))
    mentions = ", ".join(".".join(names) for names in halves if names)
    tree.body[:0] = ast.parse(f"if not __name__: {mentions}").body


def _texts(tree: ast.Module) -> set[str]:
    return {node.value for node in nodes(tree, ast.Constant) if isinstance(node.value, str)}


def _cheap_names(tree: ast.Module, taken: set[str]) -> Iterator[str]:
    interned = sorted(text for text in _texts(tree) if len(text) <= LONGEST_INTERNED)
    invented = map("".join, itertools.product(string.ascii_letters, repeat=2))
    for name in dict.fromkeys((*_IN_EVERY_PORT.split(), *interned, *invented)):
        plain = name.isidentifier() and "_" not in (name[0], name[-1])
        if plain and name not in taken and not keyword.iskeyword(name):
            yield name


def _by_use(names: Iterable[str], uses: Iterable[str]) -> list[str]:
    counts = Counter(uses)
    return sorted(names, key=lambda name: (-counts[name], name))


class _Renamer(_NameChanger):
    def __init__(
        self,
        tree: ast.Module,
        usual: ast.Module,
        entries: Collection[str],
        kept: set[str],
        public: Collection[str],
    ) -> None:
        """The statements in `usual` get the cheapest names."""
        super().__init__()
        classes = nodes(tree, ast.ClassDef)
        attributes = nodes(tree, ast.Attribute)
        self._modules = {node.names[0].asname for node in tree.body if isinstance(node, ast.Import)}
        self._keywords = {*public, *(node.arg for node in nodes(tree, ast.keyword))}

        # A class's body looks a name up among its attributes first.
        seen_by_classes = {
            node.id
            for owner in classes
            for member in owner.body
            for part in _evaluated_in_class(member)
            for node in nodes(part, ast.Name)
        }

        ours = {node.attr for node in attributes if isinstance(node.ctx, ast.Store)}
        ours.update(name for owner in classes for name in own_names(owner))
        ours = {name for name in ours - kept if not name.startswith("__")}
        taken = {node.attr for node in attributes} - ours | seen_by_classes
        pool = _cheap_names(usual, taken | kept - (_FOREIGN & set(_IN_EVERY_PORT.split())))
        ranked = _by_use(ours, (node.attr for node in nodes(usual, ast.Attribute)))
        self._attributes = dict(zip(ranked, pool, strict=False))

        reserved = {node.id for node in nodes(tree, ast.Name)} & set(dir(builtins))
        reserved |= {*entries, *self._keywords}
        pool = (name for name in pool if name not in reserved)
        reused = itertools.chain(
            (name for name in self._attributes.values() if name not in reserved), pool
        )
        self._local_names = list(itertools.islice(reused, _MOST_LOCALS))
        self._globals = dict(zip(entries, entries, strict=True))
        for statement in dict.fromkeys((*usual.body, *tree.body)):
            imported = (alias.asname for alias in getattr(statement, "names", ()))
            for name in filter(None, (*bound_names([statement]), *imported)):
                if name.endswith("Error"):
                    short = name.rpartition("__")[2]
                else:
                    short = next(pool if name in seen_by_classes else reused)
                self._globals.setdefault(name, short)

    def renamed(self, name: str) -> str:
        owner = self.owner(name)
        if owner is None:
            return self._globals.get(name, name)
        if isinstance(owner, ast.ClassDef):
            return self._attributes.get(name, name)
        visible = [
            (scope, each)
            for scope, names in self.scopes
            for each in names
            if not isinstance(scope, ast.ClassDef)
        ]
        return name if name in self._keywords else self._local_names[visible.index((owner, name))]

    def visit_arg(self, node: ast.arg) -> ast.AST:
        node.arg = self.renamed(node.arg)
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        match node.value:
            case ast.Name(name) if name in self._modules:
                pass
            case ast.Call(ast.Name("__import__")):
                pass
            case _:
                node.attr = self._attributes.get(node.attr, node.attr)
        return self.generic_visit(node)

    def visit_Global(self, node: ast.Global) -> ast.AST:
        node.names = [self._globals[name] for name in node.names]
        return node

    def visit_alias(self, node: ast.alias) -> ast.AST:
        node.asname = self._globals[node.asname or node.name]
        return node


def _evaluated_in_class(member: ast.stmt) -> list[ast.AST]:
    if isinstance(member, Function):
        return [member.args, *member.decorator_list]
    return [member]
