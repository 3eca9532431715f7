"""Splits the linked firmware into parts that are loaded on first use, and drops what none needs.

Statements that the same late imports need go in one part, so nothing is stored twice.
"""

import ast
from collections import defaultdict
from collections.abc import Callable, Collection

from motionhat.bundle.shrink.scopes import ScopedTransformer, bound_names

# The modules whose late imports need a part. For the part that is loaded first, there are none.
Users = frozenset[str]
_Import = ast.Import | ast.ImportFrom


def split(
    tree: ast.Module,
    entries: Collection[str],
    is_late: Callable[[str], bool],
    fetch: Callable[[list[Users], Users, str], str],
) -> dict[Users, ast.Module]:
    """The parts, of which the first has the globals `entries`.

    `is_late(module)` says whether an import of that module inside a function may wait.
    `fetch(parts, part, name)` is an expression that loads a part and gives one of its globals.
    """
    definitions = {name: statement for statement in tree.body for name in _defined(statement)}
    home = homes(tree, entries, is_late)
    order = list(dict.fromkeys((Users(), *home.values())))
    parts = {}
    for users in order:
        own = [statement for statement in home if home[statement] == users]
        heading: dict[str, ast.stmt] = {}
        for node in (node for each in own for node in _Globals(each, definitions).nodes):
            definition = definitions[node.id]
            if isinstance(definition, _Import):
                heading[node.id] = definition
            elif home[definition] != users:
                value = fetch(order, home[definition], node.id)
                if _waits_for(node, is_late):
                    node.id = value
                else:
                    heading[node.id] = ast.parse(f"{node.id} = {value}").body[0]
        parts[users] = ast.Module([*heading.values(), *own], [])
    return parts


def homes(
    tree: ast.Module, entries: Collection[str], is_late: Callable[[str], bool]
) -> dict[ast.stmt, Users]:
    """The part of each statement that is needed. Imports have none, as each part repeats them."""
    definitions = {name: statement for statement in tree.body for name in _defined(statement)}
    uses = {statement: _Globals(statement, definitions).nodes for statement in tree.body}
    needed_by: dict[ast.stmt, set[str]] = defaultdict(set)
    waiting = [(definitions[name], "") for name in entries]
    for statement, user in waiting:
        if user not in needed_by[statement]:
            needed_by[statement].add(user)
            for node in uses[statement]:
                waiting.append((definitions[node.id], _waits_for(node, is_late) or user))
    return {
        statement: Users(() if "" in needed_by[statement] else needed_by[statement])
        for statement in tree.body
        if statement in needed_by and not isinstance(statement, _Import)
    }


def _waits_for(node: ast.Name, is_late: Callable[[str], bool]) -> str:
    module = getattr(node, "late_from", "")
    return module if module and is_late(module) else ""


def _defined(statement: ast.stmt) -> list[str]:
    if isinstance(statement, _Import):
        return [alias.asname or alias.name for alias in statement.names]
    return list(bound_names([statement]))


class _Globals(ScopedTransformer):
    """Where a statement mentions any of these globals."""

    def __init__(self, statement: ast.stmt, names: Collection[str]) -> None:
        super().__init__()
        self.nodes: list[ast.Name] = []
        self._names = names
        self.visit(statement)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id in self._names and not self.owner(node.id):
            self.nodes.append(node)
        return node
