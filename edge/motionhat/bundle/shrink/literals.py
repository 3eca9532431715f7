"""Packs the linked firmware's messages and byte strings into two long constants.

On the heap each such literal is an object of at least 64 bytes. A slice of a long one costs
memory only while it is used, and the sampling path uses none. A named constant is left whole.
"""

import ast
from typing import Any

from motionhat.bundle.shrink.scopes import Function, ScopedTransformer, nodes

# The compiler stores a string up to this length among the names, which is cheap.
LONGEST_INTERNED = 10


def pack_literals(tree: ast.Module) -> None:
    packer = _Packer()
    packer.visit(tree)
    # A longer string joins the names too if it has been seen as one, even in dead code.
    words = {node.value for node in nodes(tree, ast.Constant) if isinstance(node.value, str)}
    long_words = [word for word in words if word.isidentifier() and len(word) > LONGEST_INTERNED]
    tree.body[:0] = ast.parse(
        f"if False: [{', '.join(sorted(long_words))}]\n"
        + "".join(
            f"packed_{kind.__name__} = {text!r}\n" for kind, text in packer.packed.items() if text
        )
    ).body


def unbracket_assignments(tree: ast.Module) -> None:
    """Call just before unparsing, which would write `a, b = (x, y)`: that builds a tuple."""
    for node in nodes(tree, ast.Assign):
        if isinstance(node.targets[0], ast.Tuple) and isinstance(node.value, ast.Tuple):
            node.value = ast.Name(ast.unparse(node.value)[1:-1])


class _Packer(ScopedTransformer):
    def __init__(self) -> None:
        super().__init__()
        self.packed: dict[type, Any] = {str: "", bytes: b""}

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        """A tuple that only fills a table at import would stay for ever. A list does not."""
        if not self.scopes and ast.unparse(node.func).endswith(("array", "bytes")):
            node.args = [
                ast.List(each.elts, ast.Load()) if isinstance(each, ast.Tuple) else each
                for each in node.args
            ]
        return self.generic_visit(node)

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        value: Any = node.value
        if isinstance(value, str):
            costly = len(value) > LONGEST_INTERNED and not value.isidentifier()
        else:
            costly = isinstance(value, bytes) and len(value) > 1
        in_function = self.scopes and isinstance(self.scopes[-1][0], Function)
        if not (costly and in_function) or hasattr(node, "is_named"):
            return node
        kind = type(value)
        if value not in self.packed[kind]:
            self.packed[kind] += value
        start = self.packed[kind].index(value)
        return ast.parse(f"packed_{kind.__name__}[{start}:{start + len(value)}]", mode="eval").body
