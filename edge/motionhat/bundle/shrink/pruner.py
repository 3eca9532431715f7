"""Removes needless classes and attributes from the firmware, and start-up code once it has run."""

import ast
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator

from motionhat.bundle.shrink.scopes import (
    Definition,
    Function,
    Named,
    bound_names,
    looked_up,
    nodes,
)

_Functions = dict[str, list[tuple[str, Named]]]


def merge_lone_subclasses(tree: ast.Module) -> None:
    """With one IMU, `Imu` and its driver may as well be one class, less what is overridden."""
    uses = Counter(node.id for node in nodes(tree, ast.Name))
    classes = {node.name: node for node in tree.body if isinstance(node, ast.ClassDef)}
    for child in classes.values():
        base = classes.get(ast.unparse(child.bases[0])) if child.bases else None
        if not base or uses[base.name] > 1:
            continue
        methods = {each.name: each for each in base.body if isinstance(each, Named)}
        for node in nodes(child, ast.Attribute):
            if node.attr in methods and ast.unparse(node.value) == "super()":
                node.value = ast.Name("self", ast.Load())
                methods[node.attr].name = node.attr = f"inherited_{node.attr}_{base.name}"
        own = set(bound_names(child.body))
        inherited = [member for member in base.body if own.isdisjoint(bound_names([member]))]
        child.bases, child.body = base.bases, inherited + child.body
        tree.body.remove(base)


def drop_methods(tree: ast.Module, class_name: str, names: Collection[str]) -> None:
    """For those that look used, because another class has methods of the same names."""
    (owner,) = (each for each in nodes(tree, ast.ClassDef) if each.name == class_name)
    owner.body = [each for each in owner.body if set(bound_names([each])).isdisjoint(names)]


def drop_unread(tree: ast.Module, public: Collection[str] = ()) -> None:
    """Methods, counters and flags that only the desktop reads, and whatever only those use."""
    kept = {*public, *looked_up(tree)}
    while True:
        found = nodes(tree, ast.Attribute | ast.Name | Definition)
        loads = [node for node in found if isinstance(getattr(node, "ctx", None), ast.Load)]
        read = kept | {node.id if isinstance(node, ast.Name) else node.attr for node in loads}
        dropped = [
            (body, member)
            for body in (tree.body, *(node.body for node in found if type(node) is ast.ClassDef))
            for member in body
            if isinstance(member, Definition) and member.name not in read
            if not member.name.startswith("__")
        ]
        if not dropped:
            break
        for body, member in dropped:
            body[body.index(member)] = ast.Pass()

    class Dropper(ast.NodeTransformer):
        def visit_Assign(self, node: ast.Assign) -> ast.AST:
            node.targets = [each for each in node.targets if not unread(each)]
            return node if node.targets else ast.Expr(node.value)

        def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
            return ast.Expr(node.value) if unread(node.target) else node

    def unread(target: ast.expr) -> bool:
        match target:
            case ast.Attribute(ast.Name("self"), name):
                return name not in read
        return False

    Dropper().visit(tree)


def shed_after_start(tree: ast.Module, root: str, *more_roots: str) -> None:
    """Make the constructor of the class `root`, which runs once, end by deleting start-up code.

    That is itself, the constructors of `more_roots`, and whatever only start-up code calls.
    """
    source = []
    found = start_up_code(tree, root, *more_roots)
    for path in found:
        # `del` on a class leaves the function in its table, where the collector finds it.
        source += [f"{path} = None"] if "." in path else [f"global {path}", f"del {path}"]
    # A function of its own, as `global` must come before any use.
    tree.body += ast.parse("def shed():\n global shed\n del shed\n " + "\n ".join(source)).body
    found[f"{root}.__init__"].body += ast.parse("shed()").body


def start_up_code(tree: ast.Module, *roots: str) -> dict[str, Named]:
    """These functions or classes' constructors, and whatever only they call, by dotted name."""
    functions = _functions(tree)
    callers = _callers(tree, functions)
    once = set(roots)
    while more := {name for name in callers.keys() - once if callers[name] <= once}:
        once |= more
    return dict(each for name in sorted(once) for each in functions.get(name, ()))


def take_out(part: ast.Module, functions: Collection[Named]) -> list[ast.stmt]:
    """Returns statements that put them back, and define `shed`, which takes them out again."""
    statements: list[ast.stmt] = []
    paths = []
    for owner in nodes(part, ast.Module | ast.ClassDef):
        for at, function in enumerate(owner.body):
            if function in functions and not function.decorator_list:
                for call in nodes(function, ast.Call):
                    if ast.unparse(call) == "super()":
                        call.args = [ast.Name(owner.name), ast.Name(function.args.args[0].arg)]
                place = f"globals()[{function.name!r}]"
                paths.append(place if owner is part else f"{owner.name}.{function.name}")
                owner.body[at], function.name = ast.Pass(), "shed"
                statements += [function, *ast.parse(f"{paths[-1]} = shed").body]
    return statements and statements + ast.parse(f"def shed(): {' = '.join(paths)} = None").body


def _functions(tree: ast.Module) -> _Functions:
    """By the name that calls them: `f` for a function, `C` for a constructor, `.m` for methods."""
    found: _Functions = defaultdict(list)
    for node in tree.body:
        if isinstance(node, Named):
            found[node.name].append((node.name, node))
        elif isinstance(node, ast.ClassDef):
            found[node.name] = []
            for member in node.body:
                if isinstance(member, Named):
                    name = node.name if member.name == "__init__" else "." + member.name
                    found[name].append((f"{node.name}.{member.name}", member))
    return dict(found)


def _callers(tree: ast.Module, functions: _Functions) -> dict[str, set[str | None]]:
    """Who calls each function. None stands for a use that may lead to a call at any time."""
    caller_of: dict[ast.AST, str] = {}
    for name, definitions in functions.items():
        for _, function in definitions:
            # A generator's body runs after the call has returned.
            if not nodes(function, ast.Yield | ast.YieldFrom | ast.Await):
                caller_of.update(dict.fromkeys(_called_at_once(function), name))
    for owner in nodes(tree, ast.ClassDef):
        caller_of.update(dict.fromkeys(owner.bases, owner.name))
    callers: dict[str, set[str | None]] = defaultdict(set)
    for node in nodes(tree, ast.Name | ast.Attribute):
        name = node.id if isinstance(node, ast.Name) else "." + node.attr
        if name in functions:
            callers[name].add(caller_of.get(node))
    for name in looked_up(tree):
        callers["." + name].add(None)
    return callers


def _called_at_once(parent: ast.AST) -> Iterator[ast.AST]:
    for node in ast.iter_child_nodes(parent):
        if isinstance(node, ast.Call):
            yield node.func
        unpacked = isinstance(parent, ast.Assign) and isinstance(parent.targets[0], ast.Tuple)
        if not isinstance(node, Function if unpacked else Function | ast.GeneratorExp):
            yield from _called_at_once(node)
