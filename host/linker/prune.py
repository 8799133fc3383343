"""Drops the globals and methods that nothing mentions."""

import ast
from collections import Counter

from .flatten import bound_in, is_global, is_name


def prune(units: list[ast.Module]) -> None:
    nodes = [node for unit in units for node in ast.walk(unit)]
    mentioned = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)}
    mentioned |= {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    mentioned |= strings(units)
    mentioned_or_needed = mentioned | {None}
    dropped = _drop_overridden(nodes)
    for scope in nodes:
        if isinstance(scope, ast.Module | ast.ClassDef):
            kept = [line for line in scope.body if _defines(line, scope) in mentioned_or_needed]
            dropped |= len(kept) < len(scope.body)
            scope.body = kept or [ast.Pass()]
    if dropped:
        prune(units)


def _drop_overridden(nodes: list[ast.AST]) -> bool:
    """Where a class only serves as the base of one other, what that one overrides cannot be reached."""
    classes = {node.name: node for node in nodes if isinstance(node, ast.ClassDef)}
    uses = Counter(node.id for node in nodes if isinstance(node, ast.Name))
    through_super = {
        node.attr
        for node in nodes
        if isinstance(node, ast.Attribute)
        and isinstance(node.value, ast.Call)
        and is_name(node.value.func, "super")
    }
    dropped = False
    for cls in classes.values():
        overridden = bound_in(cls) - through_super
        while cls.bases and (base := classes.get(ast.unparse(cls.bases[0]))) and uses[base.name] == 1:
            kept = [line for line in base.body if _defines(line, base) not in overridden]
            dropped |= len(kept) < len(base.body)
            base.body, cls = kept or [ast.Pass()], base
    return dropped


def strings(units: list[ast.Module]) -> set[str]:
    """Any of these might reach getattr() or setattr()."""
    nodes = (node for unit in units for node in ast.walk(unit))
    return {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}


def _defines(line: ast.stmt, scope: ast.AST) -> str | None:
    """The name that `line` defines, if it may go when that name is unused."""
    if isinstance(line, ast.FunctionDef | ast.ClassDef):
        name = line.name
    elif isinstance(line, ast.Assign) and len(line.targets) == 1 and isinstance(line.targets[0], ast.Name):
        name = line.targets[0].id
    else:
        return None
    return name if is_global(name) or isinstance(scope, ast.ClassDef) and not name.startswith("__") else None
