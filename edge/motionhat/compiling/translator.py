"""Translates kernels from their Python source to LLVM's assembly language.

They mean what they do in 64-bit viper, except that every index and divisor is checked. Each becomes
`i64 (ptr arguments)`. An argument is two words: an integer and 0, or an address and its bytes.
"""

import ast
import itertools
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType

from motionhat.compiling.kernels import UncompilableError, item_sizes, references, symbol

# What a kernel returns after a failed check. `entry.ll` has it too.
_FAULT = -(1 << 63)
_ARITHMETIC = {
    ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul",
    ast.BitAnd: "and", ast.BitOr: "or", ast.BitXor: "xor",
}  # fmt: skip
_SHIFTS = {ast.LShift: "shl", ast.RShift: "ashr"}
_COMPARISONS = {
    ast.Eq: "eq", ast.NotEq: "ne", ast.Lt: "slt", ast.LtE: "sle", ast.Gt: "sgt", ast.GtE: "sge",
}  # fmt: skip


def translate(kernels: list[FunctionType]) -> str:
    """`kernels` includes all that they call."""
    paths = {each.__code__.co_filename for each in kernels}
    definitions = {code: node for path in paths for code, node in _definitions(path)}
    for kernel in kernels:
        if kernel.__code__ not in definitions:
            raise UncompilableError(f"{symbol(kernel)} is nested, or has changed since its import")
    return "\n".join(_Function(each).define(definitions[each.__code__]) for each in kernels)


def _definitions(path: str) -> Iterator[tuple[CodeType, ast.FunctionDef]]:
    """Each of a file's functions as it would be imported now, and its source."""
    tree = ast.parse(Path(path).read_bytes())
    nodes = {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}
    for code in compile(tree, path, "exec", dont_inherit=True).co_consts:
        if isinstance(code, CodeType) and code.co_name in nodes:
            yield code, nodes[code.co_name]


class _Function:
    """Writes one kernel. Its variables are in memory, from where LLVM moves them to registers."""

    def __init__(self, kernel: FunctionType) -> None:
        self._kernel = kernel
        self._globals = references(kernel)
        self._numbers = itertools.count()
        self._allocations: list[str] = []
        self._lines: list[str] = []
        self._variables: dict[str, str] = {}
        # The address, the size in bytes and the size of an item.
        self._pointers: dict[str, tuple[str, str, int]] = {}
        # Where `continue` and `break` go.
        self._loops: list[tuple[str, str]] = []

    def define(self, definition: ast.FunctionDef) -> str:
        sizes = item_sizes(self._kernel)
        for at, name in enumerate(self._kernel.__code__.co_varnames):
            first = self._load(self._word("%arguments", 2 * at)) if at < len(sizes) else "0"
            if at < len(sizes) and sizes[at]:
                size = self._load(self._word("%arguments", 2 * at + 1))
                self._pointers[name] = first, size, sizes[at]
            else:
                self._variables[name] = self._variable(first)
        self._run(definition.body)
        head = f'define i64 @"{symbol(self._kernel)}"(ptr %arguments) nounwind {{'
        tail = "ret i64 0", "fault:", f"ret i64 {_FAULT}", "}"
        return "\n".join((head, *self._allocations, *self._lines, *tail))

    def _run(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            match statement:
                case ast.Assign(targets, value):
                    result = self._value(value)
                    for target in targets:
                        self._store(result, *self._place(target))
                case ast.AugAssign(target, operator, value):
                    place = self._place(target)
                    result = self._operate(operator, self._load(*place), self._value(value), value)
                    self._store(result, *place)
                case ast.If(test, body, otherwise):
                    other, end = self._label(), self._label()
                    self._require(self._truth(test), other)
                    self._run(body)
                    self._jump(end, other)
                    self._run(otherwise)
                    self._jump(end, end)
                case ast.While(test, body, []):
                    start, end = self._label(), self._label()
                    self._jump(start, start)
                    self._require(self._truth(test), end)
                    self._repeat(body, start, end)
                case ast.For(target, ast.Call(ast.Name("range"), bounds, []), body, []):
                    self._count(target, [self._value(each) for each in bounds], body)
                case ast.Continue() | ast.Break():
                    self._jump(self._loops[-1][isinstance(statement, ast.Break)], self._label())
                case ast.Return(value):
                    result = self._value(value) if value else "0"
                    self._lines += f"ret i64 {result}", f"{self._label()}:"
                case ast.Pass() | ast.Expr(ast.Constant()):
                    pass
                case ast.Expr(value):
                    self._value(value)
                case _:
                    raise self._refusal(statement)

    def _count(self, target: ast.expr, bounds: list[str], body: list[ast.stmt]) -> None:
        first, stop, step = ("0", *bounds, "1") if len(bounds) == 1 else (*bounds, "1")[:3]
        counter = self._variable(first)
        start, end = self._label(), self._label()
        self._jump(start, start)
        now = self._load(counter)
        rises = self._emit(f"icmp sgt i64 {step}, 0")
        below, above = (self._emit(f"icmp {each} i64 {now}, {stop}") for each in ("slt", "sgt"))
        self._require(self._emit(f"select i1 {rises}, i1 {below}, i1 {above}"), end)
        self._store(now, *self._place(target))
        self._store(self._emit(f"add i64 {now}, {step}"), counter)
        self._repeat(body, start, end)

    def _repeat(self, body: list[ast.stmt], start: str, end: str) -> None:
        self._loops.append((start, end))
        self._run(body)
        self._loops.pop()
        self._jump(start, end)

    def _value(self, node: ast.expr) -> str:
        match node:
            case ast.Constant(int(number)):
                return str(int(number))
            case ast.Name(name) if isinstance(constant := self._globals.get(name), int):
                return str(constant)
            case ast.Name() | ast.Subscript():
                return self._load(*self._place(node))
            case ast.BinOp(left, operator, right):
                return self._operate(operator, self._value(left), self._value(right), node)
            case ast.UnaryOp(ast.USub(), operand):
                return self._emit(f"sub i64 0, {self._value(operand)}")
            case ast.UnaryOp(ast.Invert(), operand):
                return self._emit(f"xor i64 -1, {self._value(operand)}")
            case ast.UnaryOp(ast.Not(), operand):
                return self._compare("eq", self._value(operand), "0")
            case ast.Compare(left, tests, others) if set(map(type, tests)) <= set(_COMPARISONS):
                result, end, last = self._variable("0"), self._label(), self._value(left)
                for relation, operand in zip(tests, others, strict=True):
                    earlier, last = last, self._value(operand)
                    holds = self._compare(_COMPARISONS[type(relation)], earlier, last)
                    self._store(holds, result)
                    self._require(self._emit(f"icmp ne i64 {holds}, 0"), end)
                self._jump(end, end)
                return self._load(result)
            case ast.BoolOp(operator, [first, *others]):
                result, end = self._variable(self._value(first)), self._label()
                goes_on = "ne" if isinstance(operator, ast.And) else "eq"
                for operand in others:
                    self._require(self._emit(f"icmp {goes_on} i64 {self._load(result)}, 0"), end)
                    self._store(self._value(operand), result)
                self._jump(end, end)
                return self._load(result)
            case ast.IfExp(test, chosen, otherwise):
                result, other, end = self._variable("0"), self._label(), self._label()
                self._require(self._truth(test), other)
                self._store(self._value(chosen), result)
                self._jump(end, other)
                self._store(self._value(otherwise), result)
                self._jump(end, end)
                return self._load(result)
            case ast.Call(ast.Name("int"), [operand], []):
                return self._value(operand)
            case ast.Call(ast.Name(name), arguments, []):
                if isinstance(callee := self._globals.get(name), FunctionType):
                    return self._call(callee, arguments)
        raise self._refusal(node)

    def _operate(self, operator: ast.operator, left: str, right: str, node: ast.expr) -> str:
        emit, kind = self._emit, type(operator)
        if kind in _ARITHMETIC:
            return emit(f"{_ARITHMETIC[kind]} i64 {left}, {right}")
        if kind in _SHIFTS:
            # LLVM leaves a longer shift undefined.
            fits = emit(f"icmp ult i64 {right}, 63")
            places = emit(f"select i1 {fits}, i64 {right}, i64 63")
            return emit(f"{_SHIFTS[kind]} i64 {left}, {places}")
        if kind not in (ast.FloorDiv, ast.Mod):
            raise self._refusal(node)
        self._require(emit(f"icmp ne i64 {right}, 0"), "fault")
        # The processor rounds towards zero, and Python downwards.
        rest = emit(f"srem i64 {left}, {right}")
        signs_differ = self._compare("slt", emit(f"xor i64 {rest}, {right}"), "0")
        excess = emit(f"and i64 {signs_differ}, {self._compare('ne', rest, '0')}")
        if kind is ast.Mod:
            return emit(f"add i64 {rest}, {emit(f'mul i64 {excess}, {right}')}")
        return emit(f"sub i64 {emit(f'sdiv i64 {left}, {right}')}, {excess}")

    def _call(self, callee: FunctionType, arguments: list[ast.expr]) -> str:
        words: list[str] = []
        for argument, item_size in zip(arguments, item_sizes(callee), strict=True):
            words += self._pointer(argument)[:2] if item_size else (self._value(argument), "0")
        passed = self._allocate(len(words))
        for at, word in enumerate(words):
            self._store(word, self._word(passed, at))
        result = self._emit(f'call i64 @"{symbol(callee)}"(ptr {passed})')
        self._require(self._emit(f"icmp ne i64 {result}, {_FAULT}"), "fault")
        return result

    def _place(self, node: ast.expr) -> tuple[str, int]:
        """The address of a variable or of an item, and its width in bits."""
        if isinstance(node, ast.Name) and node.id in self._variables:
            return self._variables[node.id], 64
        if not isinstance(node, ast.Subscript):
            raise self._refusal(node)
        address, size, item_size = self._pointer(node.value)
        index, bits = self._value(node.slice), 8 * item_size
        count = self._emit(f"udiv i64 {size}, {item_size}")
        self._require(self._emit(f"icmp ult i64 {index}, {count}"), "fault")
        start = self._emit(f"inttoptr i64 {address} to ptr")
        return self._emit(f"getelementptr i{bits}, ptr {start}, i64 {index}"), bits

    def _pointer(self, node: ast.expr) -> tuple[str, str, int]:
        if isinstance(node, ast.Name) and node.id in self._pointers:
            return self._pointers[node.id]
        raise self._refusal(node)

    def _load(self, address: str, bits: int = 64) -> str:
        value = self._emit(f"load i{bits}, ptr {address}")
        return value if bits == 64 else self._emit(f"zext i{bits} {value} to i64")

    def _store(self, value: str, address: str, bits: int = 64) -> None:
        value = value if bits == 64 else self._emit(f"trunc i64 {value} to i{bits}")
        self._lines.append(f"store i{bits} {value}, ptr {address}")

    def _variable(self, value: str) -> str:
        address = self._allocate(1)
        self._store(value, address)
        return address

    def _allocate(self, words: int) -> str:
        address = f"%v{next(self._numbers)}"
        self._allocations.append(f"{address} = alloca i64, i32 {words}")
        return address

    def _word(self, address: str, at: int) -> str:
        return self._emit(f"getelementptr i64, ptr {address}, i64 {at}")

    def _truth(self, node: ast.expr) -> str:
        return self._emit(f"icmp ne i64 {self._value(node)}, 0")

    def _compare(self, condition: str, left: str, right: str) -> str:
        return self._emit(f"zext i1 {self._emit(f'icmp {condition} i64 {left}, {right}')} to i64")

    def _require(self, condition: str, otherwise: str) -> None:
        onward = self._label()
        self._lines += f"br i1 {condition}, label %{onward}, label %{otherwise}", f"{onward}:"

    def _jump(self, target: str, following: str) -> None:
        """End this block by going to `target`, and begin the block `following`."""
        self._lines += f"br label %{target}", f"{following}:"

    def _label(self) -> str:
        return f"b{next(self._numbers)}"

    def _emit(self, instruction: str) -> str:
        result = f"%v{next(self._numbers)}"
        self._lines.append(f"{result} = {instruction}")
        return result

    def _refusal(self, node: ast.stmt | ast.expr) -> UncompilableError:
        where = f"{self._kernel.__code__.co_filename}:{node.lineno}"
        return UncompilableError(f"{where}: a kernel cannot hold {ast.unparse(node)!r}")
