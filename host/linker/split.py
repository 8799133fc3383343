"""Moves the code that only start-up needs into files of its own, which the board can then forget.

Reachability goes by name, so it errs towards keeping code. Classes always stay; only their methods move.
"""

import ast
import copy
from collections.abc import Iterator

from .flatten import bound_in, is_const, is_name

_Definitions = dict[str, list[ast.stmt]]  # by "module:name" or ".method"; a class stands for its constructors


def start_up_only(
    units: list[ast.Module], roots: tuple[str, ...], bracket: str, early: tuple[str, ...]
) -> set[ast.stmt]:
    """The definitions that cannot run from `roots`, other than under a function that names `bracket`.

    The methods in the modules `early` are known to be for start-up, whatever their names suggest.
    """
    definitions = _definitions(units, early)
    lines = [line for unit in units for line in unit.body]
    movable = {line for group in definitions.values() for line in group}
    members = [member for line in lines if isinstance(line, ast.ClassDef) for member in line.body]
    pending = [line for line in lines + members if line not in movable and not isinstance(line, ast.ClassDef)]
    pending += [line for root in roots for line in definitions[root]]
    for name, group in definitions.items():
        for line in group:
            if not isinstance(line, ast.FunctionDef) or name.startswith(early):
                continue
            # A constructor may hand on a method or a closure, to be called later.
            pending += [line] if _has_closure(line) or _names(line, bracket) else []
            pending += [found for name in _handed_on(line) for found in _functions(definitions.get(name, []))]
    resident = set()
    while pending:
        line = pending.pop()
        if line not in resident:
            resident.add(line)
            if not _names(line, bracket):
                pending += [found for name in _mentions(line) for found in definitions.get(name, [])]
    return movable - resident


def split(unit: ast.Module, moving: set[ast.stmt], home: str) -> ast.Module:
    """Take `moving` out of `unit`, the module `home`. The result lends it back until release()."""
    body: list[ast.stmt] = [copy.deepcopy(line) for line in unit.body if is_const(line)]
    lent = []
    for line in unit.body:
        if line in moving:
            body.append(line)
        elif isinstance(line, ast.ClassDef):
            for method in _functions([member for member in line.body if member in moving]):
                lent.append(f"{line.name}.{method.name}")
                body += [_detached(method, line.name), *ast.parse(f"{lent[-1]} = _method").body]
            line.body = [member for member in line.body if member not in moving] or [ast.Pass()]
    unit.body = [line for line in unit.body if line not in moving]
    for name in sorted(
        bound_in(ast.Module([line for line in body if line in moving], [])) & loaded(unit) - {"_method"}
    ):
        lent.append(f"_home.{name}")
        body += ast.parse(f"_home.{name} = {name}").body
    start = ast.parse(f"import {home} as _home\nfrom {home} import *").body
    end = ast.parse(f"def release(): {' = '.join([*lent, 'None'])}").body
    return ast.Module(start + body + end, [])


def loaded(tree: ast.AST) -> set[str]:
    return {
        node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)
    }


def _detached(method: ast.FunctionDef, owner: str) -> ast.FunctionDef:
    method.name = "_method"
    for node in ast.walk(method):
        if isinstance(node, ast.Call) and is_name(node.func, "super"):
            node.args = [ast.Name(owner, ast.Load()), ast.Name("self", ast.Load())]
    return method


def _definitions(units: list[ast.Module], early: tuple[str, ...]) -> _Definitions:
    found: _Definitions = {}
    classes = {line.name: line for unit in units for line in unit.body if isinstance(line, ast.ClassDef)}
    for line in (line for unit in units for line in unit.body):
        if isinstance(line, ast.FunctionDef):
            found.setdefault(line.name, []).append(line)
        elif isinstance(line, ast.Assign) and isinstance(line.targets[0], ast.Name) and not is_const(line):
            found.setdefault(line.targets[0].id, []).append(line)
        elif isinstance(line, ast.ClassDef):
            found.setdefault(line.name, []).extend(_constructors(line, classes))
            for method in _functions(line.body):
                if not method.name.startswith("__"):
                    key = line.name + "." if line.name.startswith(early) else "." + method.name
                    found.setdefault(key, []).append(method)
    return found


def _constructors(cls: ast.ClassDef, classes: dict[str, ast.ClassDef]) -> Iterator[ast.stmt]:
    yield from (method for method in _functions(cls.body) if method.name == "__init__")
    for base in cls.bases:
        if isinstance(base, ast.Name) and base.id in classes:
            yield from _constructors(classes[base.id], classes)


def _functions(lines: list[ast.stmt]) -> list[ast.FunctionDef]:
    return [line for line in lines if isinstance(line, ast.FunctionDef)]


def _key(node: ast.AST) -> str:
    return (
        node.id if isinstance(node, ast.Name) else "." + node.attr if isinstance(node, ast.Attribute) else ""
    )


def _mentions(line: ast.stmt) -> set[str]:
    return {_key(node) for node in ast.walk(line)}


def _handed_on(function: ast.FunctionDef) -> set[str]:
    """What is named without being called there and then."""
    nodes = list(ast.walk(function))
    used_at_once = {node.func for node in nodes if isinstance(node, ast.Call)}
    used_at_once |= {node.value for node in nodes if isinstance(node, ast.Attribute)}
    return {_key(node) for node in nodes if node not in used_at_once}


def _has_closure(function: ast.FunctionDef) -> bool:
    inner = (node for line in function.body for node in ast.walk(line))
    return any(isinstance(node, ast.FunctionDef | ast.Lambda) for node in inner)


def _names(line: ast.stmt, name: str) -> bool:
    return any(is_name(node, name) for node in ast.walk(line))
