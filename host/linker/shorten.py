"""Gives globals, attributes and parameters short names, sharing each name wherever that is safe.

MicroPython keeps every distinct name in RAM, at about 8 bytes more than its length.
"""

import ast
import io
import string
from collections import Counter
from collections.abc import Iterable

from .flatten import bound_in, is_const, is_global, is_name
from .prune import strings

_BUILT_IN = (bytearray, bytes, dict, int, list, memoryview, set, str, tuple, OSError, io.StringIO, property)
_LETTERS = string.ascii_letters


def _shared(index: int) -> str:
    """A name for a global, or for an attribute that is used from outside its class."""
    return string.ascii_uppercase[index % 26] + ("" if index < 26 else _LETTERS[index // 26])


def _private(index: int) -> str:
    """A name for a parameter, or for an attribute that only its class uses."""
    return f"_{_LETTERS[index % 52]}{index // 52 or ''}"


def shorten(units: list[ast.Module], keep: set[str]) -> None:
    """Rename in place, except the attributes in `keep`."""
    nodes = [node for unit in units for node in ast.walk(unit)]
    keep = keep | strings(units) | {name for kind in _BUILT_IN for name in dir(kind)}
    _shorten_attributes(nodes, keep)
    keywords = {node.arg for node in nodes if isinstance(node, ast.keyword)}
    for unit in units:
        _shorten_parameters(unit, keywords, 0)
    _shorten_globals(nodes)


def _shorten_globals(nodes: list[ast.AST]) -> None:
    constants = {node.targets[0].id for node in nodes if is_const(node)}  # type: ignore[attr-defined]
    names: dict[str, str] = {}
    for index, name in enumerate(sorted(constants)):
        names[name] = f"_CONST{index}"  # the underscore keeps it out of the compiled file
    for node in nodes:
        field = "id" if isinstance(node, ast.Name) else "name"
        name = getattr(node, field, None) or ""
        if is_global(name):
            setattr(node, field, names.setdefault(name, _shared(len(names) - len(constants))))


def _shorten_parameters(node: ast.AST, keywords: set[str | None], taken: int) -> None:
    if isinstance(node, ast.FunctionDef | ast.Lambda):
        parameters = [arg.arg for arg in ast.walk(node.args) if isinstance(arg, ast.arg)]
        names = {
            name: _private(taken + index)
            for index, name in enumerate(parameters)
            if name not in keywords and name != "self"
        }
        taken += len(parameters)
        for inner in ast.walk(node):
            field = "id" if isinstance(inner, ast.Name) else "arg"
            if getattr(inner, field, None) in names:
                setattr(inner, field, names[getattr(inner, field)])
    for child in ast.iter_child_nodes(node):
        _shorten_parameters(child, keywords, taken)


def _shorten_attributes(nodes: list[ast.AST], keep: set[str]) -> None:
    classes = [node for node in nodes if isinstance(node, ast.ClassDef)]
    uses = [node for node in nodes if isinstance(node, ast.Attribute)]
    keep = keep.union(*map(_inherited, _families(classes)))
    ours = {name for name in _defined(classes, uses) - keep if not name.startswith("__")}
    outside = Counter(use.attr for use in uses if use.attr in ours and not is_name(use.value, "self"))
    shared = {name: _shared(index) for index, (name, _) in enumerate(outside.most_common())}
    inside = {id(node) for cls in classes for node in ast.walk(cls)}
    for use in uses:
        if id(use) not in inside:
            use.attr = shared.get(use.attr, use.attr)
    for family in _families(classes):
        private: dict[str, str] = {}
        for node, field in _members(family):
            name = getattr(node, field)
            if name in ours:
                setattr(node, field, shared.get(name) or private.setdefault(name, _private(len(private))))


def _defined(classes: list[ast.ClassDef], uses: list[ast.Attribute]) -> set[str]:
    return {use.attr for use in uses if isinstance(use.ctx, ast.Store)}.union(*map(bound_in, classes))


def _inherited(family: list[ast.ClassDef]) -> set[str]:
    """What the classes use on `self` without defining it, and so may have from a built-in class."""
    nodes = (node for cls in family for node in ast.walk(cls))
    uses = [node for node in nodes if isinstance(node, ast.Attribute) and is_name(node.value, "self")]
    return {use.attr for use in uses} - _defined(family, uses)


def _families(classes: list[ast.ClassDef]) -> Iterable[list[ast.ClassDef]]:
    """Classes with a common ancestor, whose private attributes may meet in one object."""
    parents = {cls.name: ast.unparse(cls.bases[0]) for cls in classes if cls.bases}
    families: dict[str, list[ast.ClassDef]] = {}
    for cls in classes:
        root = cls.name
        while is_global(parents.get(root, "")):
            root = parents[root]
        families.setdefault(root, []).append(cls)
    return families.values()


def _members(family: list[ast.ClassDef]) -> Iterable[tuple[ast.AST, str]]:
    """Each place in the classes that names an attribute, as a node and its field."""
    for cls in family:
        yield from ((node, "attr") for node in ast.walk(cls) if isinstance(node, ast.Attribute))
        for line in cls.body:
            if isinstance(line, ast.FunctionDef):
                yield line, "name"
            parts = line.decorator_list if isinstance(line, ast.FunctionDef) else [line]
            yield from (
                (node, "id") for part in parts for node in ast.walk(part) if isinstance(node, ast.Name)
            )
