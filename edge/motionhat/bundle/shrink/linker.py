"""Joins the firmware's modules into one, keeping only what its entry points can reach.

As separate files, each module would repeat the names that it shares with others, keep a table of
its own on the heap, and take a whole block of flash.
"""

import ast
import builtins
import importlib.util
from collections.abc import Collection, Mapping
from pathlib import Path

from motionhat.bundle.shrink.scopes import (
    Definition,
    ScopedTransformer,
    bound_names,
    is_kernel,
    marked,
    nodes,
    parameters,
)

PACKAGES = ("motionhat_board", "motionhat_core", "motionhat_device", "motionhat_drivers")
# MicroPython's compiler knows these without an import.
_COMPILER_NAMES = ("const", "micropython", "ptr8", "ptr16", "ptr32")
_ARITHMETIC = (
    ast.Constant | ast.Tuple | ast.UnaryOp | ast.BinOp | ast.unaryop | ast.operator | ast.Load
)


def link(
    entries: Collection[str], swaps: Mapping[str, str], left_out: Collection[str] = ()
) -> ast.Module:
    """One module in which each of the `entries`, a dotted name, is known by its last part.

    `swaps` gives an expression, by dotted name, to stand in the place of a definition. It may use
    dotted names too. Importing a module in `left_out` raises ImportError.

    Constants are written into their uses, marked `is_named`. A name that a function imports, or
    that a lambda of `swaps` uses, is marked with its module as `late_from`.
    """
    linker = _Linker(swaps, left_out)
    for entry in entries:
        module, _, name = entry.rpartition(".")
        target = linker.resolve(module, name)
        linker.output.append(ast.Assign([ast.Name(name, ast.Store())], target, lineno=0))
    return ast.fix_missing_locations(ast.Module(linker.output, []))


def qualified(module: str, name: str) -> str:
    return f"{module.replace('.', '_')}__{name}"


def _source_file(module: str) -> Path | None:
    package, *parts = module.split(".")
    spec = importlib.util.find_spec(package) if package in (*PACKAGES, "motionhat") else None
    if not spec or not spec.origin:
        return None
    path = Path(spec.origin).parent.joinpath(*parts)
    return next(filter(Path.is_file, (path / "__init__.py", path.with_suffix(".py"))), None)


def _expression(source: str) -> ast.expr:
    return ast.parse(source, mode="eval").body


class _Stripper(ast.NodeTransformer):
    """Removes what only readers and type checkers use."""

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        if ast.unparse(node.test) == "TYPE_CHECKING":
            return node.orelse or ast.Pass()
        return node

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        return ast.Pass() if isinstance(node.value, ast.Constant) else node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        return ast.Assign([node.target], node.value, lineno=0) if node.value else ast.Pass()


class _Module:
    def __init__(self, name: str, swaps: Mapping[str, str]) -> None:
        path = _source_file(name)
        assert path, name
        self.name = name
        self.package = name if path.stem == "__init__" else name.rpartition(".")[0]
        self.imports: dict[str, tuple[str, str]] = {}
        self.definitions: dict[str, ast.stmt] = {}
        source = path.read_text(encoding="utf-8")
        for dotted, value in swaps.items():
            if dotted.rpartition(".")[0] == name:
                source += f"{dotted.rpartition('.')[2]} = {value}\n"
        for statement in _Stripper().visit(ast.parse(source)).body:
            if isinstance(statement, ast.Import | ast.ImportFrom):
                self.imports |= self.imported_by(statement)
            elif isinstance(statement, Definition | ast.Assign):
                self.definitions |= dict.fromkeys(bound_names([statement]), statement)
            # A top-level `if` or `try` picks between interpreters, which a swap settles.
            elif not isinstance(statement, ast.If | ast.Try | ast.Pass):
                raise NotImplementedError(f"{name}: cannot link {ast.unparse(statement)}")

    def imported_by(self, statement: ast.Import | ast.ImportFrom) -> dict[str, tuple[str, str]]:
        """The module and the member, which may be "", by the name that each gets."""
        if isinstance(statement, ast.Import):
            return {each.asname or each.name: (each.name, "") for each in statement.names}
        relative = "." * statement.level + (statement.module or "")
        origin = importlib.util.resolve_name(relative, self.package)
        return {each.asname or each.name: (origin, each.name) for each in statement.names}


class _Linker:
    def __init__(self, swaps: Mapping[str, str], left_out: Collection[str]) -> None:
        self.left_out = left_out
        self.output: list[ast.stmt] = []
        self._swaps = swaps
        self._modules: dict[str, _Module] = {}
        self._linked: set[object] = set()
        self._constants: dict[ast.stmt, str] = {}

    def resolve(self, module_name: str, name: str) -> ast.expr:
        """What stands for a global in the output, after linking all that it needs.

        For one of the project's modules, that is a name with a dot at its end.
        """
        if name in _COMPILER_NAMES:
            return ast.Name(name, ast.Load())
        if module_name not in self._modules:
            self._modules[module_name] = _Module(module_name, self._swaps)
        module = self._modules[module_name]
        if statement := module.definitions.get(name):
            self._link(statement, module)
            if statement in self._constants:
                return marked(_expression(self._constants[statement]), is_named=True)
            return ast.Name(qualified(module_name, name), ast.Load())
        if name in module.imports:
            return self.member(*module.imports[name])
        if _source_file(name):
            return ast.Name(name + ".", ast.Load())
        if not hasattr(builtins, name):
            raise NotImplementedError(f"{module_name}.{name} needs a swap")
        return ast.Name(name, ast.Load())

    def member(self, origin: str, member: str) -> ast.expr:
        if _source_file(f"{origin}.{member}"):
            return ast.Name(f"{origin}.{member}.", ast.Load())
        if _source_file(origin):
            return self.resolve(origin, member)
        alias = qualified(origin, member)
        if alias not in self._linked:
            self._linked.add(alias)
            imported = f"from {origin} import {member}" if member else f"import {origin}"
            self.output += ast.parse(f"{imported} as {alias}").body
        return ast.Name(alias, ast.Load())

    def _link(self, statement: ast.stmt, module: _Module) -> None:
        if statement in self._linked:
            return
        self._linked.add(statement)
        match _Resolver(self, module).visit(statement):
            case ast.Assign(
                targets=[ast.Name()], value=ast.Call(ast.Name("const"), [value]) | value
            ) if all(isinstance(node, _ARITHMETIC) for node in nodes(value, ast.AST)):
                self._constants[statement] = repr(eval(ast.unparse(value)))
            case _:
                self.output.append(statement)


class _Resolver(ScopedTransformer):
    """Gives each global in one top-level statement its name in the output."""

    def __init__(self, linker: _Linker, module: _Module) -> None:
        super().__init__()
        self._linker = linker
        self._module = module
        self._imports: dict[str, tuple[str, str]] = {}  # Those inside functions.

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id in self._imports:
            origin, member = self._imports[node.id]
            if origin in self._linker.left_out:
                return ast.Constant(None)
            if _source_file(origin):
                return marked(self._linker.member(origin, member), late_from=origin)
            return _expression(f"__import__({origin!r}).{member}".rstrip("."))
        if self.owner(node.id):
            return node
        return marked(self._linker.resolve(self._module.name, node.id), ctx=node.ctx)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        is_dotted = _source_file(ast.unparse(node.value)) if self.scopes else None
        self.generic_visit(node)
        if not (isinstance(node.value, ast.Name) and node.value.id.endswith(".")):
            return node
        origin = node.value.id[:-1]
        member = self._linker.member(origin, node.attr)
        return marked(member, late_from=origin) if is_dotted else member

    def visit_Import(self, node: ast.Import | ast.ImportFrom) -> ast.AST:
        """An import inside a function is of an optional part."""
        imports = self._module.imported_by(node)
        self._imports |= imports
        origin, _ = imports.popitem()[1]
        if origin in self._linker.left_out:
            return ast.Raise(ast.Name("ImportError", ast.Load()), None)
        return ast.parse("pass" if _source_file(origin) else f"__import__({origin!r})").body[0]

    def visit_FunctionDef(self, node: Definition) -> ast.AST:
        if not self.scopes:
            node.name = qualified(self._module.name, node.name)
        # Only viper reads annotations.
        if not isinstance(node, ast.ClassDef) and not is_kernel(node):
            node.returns = None
            for each in parameters(node):
                each.annotation = None
        return self.generic_visit(node)

    visit_ImportFrom = visit_Import
    visit_ClassDef = visit_AsyncFunctionDef = visit_FunctionDef
