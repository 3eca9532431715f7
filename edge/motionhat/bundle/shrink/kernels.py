"""Changes to the functions that MicroPython compiles to machine code."""

import ast

from motionhat.bundle.shrink.scopes import Named, is_kernel, nodes, own_names, parameters

_IN_REGISTERS = 3


def as_bytecode(tree: ast.Module) -> None:
    for function in nodes(tree, Named):
        function.decorator_list = [
            each for each in function.decorator_list if "micropython." not in ast.unparse(each)
        ]


def spare_index_registers(tree: ast.Module) -> None:
    """Write `words[at]` as `words[0 + at]`, where `at` may be in a register.

    MicroPython 1.26 and 1.27 then scale a copy of the index, instead of the variable itself.
    """
    for kernel in filter(is_kernel, nodes(tree, Named)):
        given = parameters(kernel)
        wide = [each.arg for each in given if ast.unparse(each.annotation or each) != "ptr8"]
        # Arguments get the registers, and any variable may get one that is left.
        names = own_names(kernel)
        in_registers = names[:_IN_REGISTERS] if len(given) >= _IN_REGISTERS else names
        for node in nodes(kernel, ast.Subscript):
            if ast.unparse(node.value) in wide and ast.unparse(node.slice) in in_registers:
                node.slice = ast.BinOp(ast.Constant(0), ast.Add(), node.slice)
