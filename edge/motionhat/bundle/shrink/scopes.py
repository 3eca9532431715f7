"""Questions about a syntax tree and its scopes."""

import ast
from collections.abc import Iterable, Iterator
from types import UnionType
from typing import Any

Named = ast.FunctionDef | ast.AsyncFunctionDef
Function = Named | ast.Lambda
Definition = Named | ast.ClassDef
Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp
Scope = Function | Comprehension | ast.ClassDef


def parameters(function: Function) -> list[ast.arg]:
    return [node for node in ast.iter_child_nodes(function.args) if isinstance(node, ast.arg)]


def is_kernel(function: Named) -> bool:
    return "micropython.viper" in map(ast.unparse, function.decorator_list)


def marked(tree: ast.expr, **marks: object) -> ast.expr:
    """Give each node these attributes, for a later pass to read."""
    for node in nodes(tree, ast.expr):
        vars(node).update(marks)
    return tree


def bound_names(nodes: Iterable[ast.AST]) -> Iterator[str]:
    """The names that these nodes assign in their own scope. Imports are not counted."""
    for node in nodes:
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            yield node.id
        elif isinstance(node, Definition | ast.ExceptHandler) and node.name:
            yield node.name
        if not isinstance(node, Scope):
            yield from bound_names(ast.iter_child_nodes(node))


def own_names(scope: Scope) -> list[str]:
    names = [each.arg for each in parameters(scope)] if isinstance(scope, Function) else []
    names += bound_names(ast.iter_child_nodes(scope))
    declared = [node for node in ast.iter_child_nodes(scope) if isinstance(node, ast.Global)]
    return [name for name in dict.fromkeys(names) if all(name not in g.names for g in declared)]


class ScopedTransformer(ast.NodeTransformer):
    """Knows, at each node, which enclosing scope a name belongs to."""

    def __init__(self) -> None:
        self.scopes: list[tuple[Scope, list[str]]] = []

    def owner(self, name: str) -> Scope | None:
        """None for a global or a built-in."""
        for depth, (scope, names) in enumerate(reversed(self.scopes)):
            if name in names and not (depth and isinstance(scope, ast.ClassDef)):
                return scope
        return None

    def generic_visit(self, node: ast.AST) -> ast.AST:
        if not isinstance(node, Scope):
            return super().generic_visit(node)
        # These belong to the scope around.
        outside: list[tuple[ast.AST, str]] = [(node, "decorator_list"), (node, "bases")]
        if isinstance(node, Function):
            outside += [(node.args, "defaults"), (node.args, "kw_defaults")]
        visited = []
        for parent, field in outside:
            if children := getattr(parent, field, None):
                visited.append((parent, field, [each and self.visit(each) for each in children]))
                setattr(parent, field, [])
        self.scopes.append((node, own_names(node)))
        super().generic_visit(node)
        self.scopes.pop()
        for parent, field, children in visited:
            setattr(parent, field, children)
        return node


def nodes(tree: ast.AST, kind: type | UnionType) -> list[Any]:
    """Breadth first, like `ast.walk` but faster."""
    found: list[Any] = [tree]
    for each in found:
        if type(each) is list:
            found += each
        elif isinstance(each, ast.AST):
            found += vars(each).values()
    return [node for node in found if isinstance(node, kind)]


def looked_up(tree: ast.Module) -> set[str]:
    """The names given to `getattr` and its kin."""
    return {
        str(call.args[1].value)
        for call in nodes(tree, ast.Call)
        if isinstance(call.func, ast.Name) and call.func.id in ("getattr", "hasattr", "setattr")
        if isinstance(call.args[1], ast.Constant)
    }
