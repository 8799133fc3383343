"""Renames globals, attributes and parameters to free names, sharing each wherever that is safe.

MicroPython keeps every distinct name in RAM, at about 8 bytes more than its length.
"""

import ast
import io
from collections import Counter
from collections.abc import Iterable

from .flatten import bound_in, is_const, is_global, is_name
from .free_names import FREE_NAMES
from .prune import strings

_BUILT_IN = (bytearray, bytes, dict, int, list, memoryview, set, str, tuple, OSError, io.StringIO, property)
_PRIVATE_NAMES = 44  # about what the largest class needs


class _Names:
    """Two lists with no name in common, and none that the program already has."""

    def __init__(self, taken: set[str]) -> None:
        free = [name for name in FREE_NAMES if name not in taken]
        self._private, self._shared = free[:_PRIVATE_NAMES], free[_PRIVATE_NAMES:]

    def shared(self, index: int) -> str:
        """For a global, or for an attribute that is used from outside its class."""
        return self._shared[index] if index < len(self._shared) else f"S{index}"

    def private(self, index: int) -> str:
        """For a parameter, or for an attribute that only its class uses."""
        return self._private[index] if index < len(self._private) else f"P{index}"


def shorten(units: list[ast.Module], keep: set[str]) -> None:
    """Rename in place, except the attributes in `keep`."""
    nodes = [node for unit in units for node in ast.walk(unit)]
    keep = keep | strings(units)
    fields = ("id", "attr", "arg", "name", "asname")
    pool = _Names(keep | {getattr(node, field, "") for node in nodes for field in fields})
    _shorten_attributes(nodes, keep | {name for kind in _BUILT_IN for name in dir(kind)}, pool)
    keywords = {node.arg for node in nodes if isinstance(node, ast.keyword)}
    for unit in units:
        _shorten_parameters(unit, keywords, 0, pool)
    _shorten_globals(nodes, pool)


def favour_common_names(unit: ast.Module) -> None:
    """Mention the commonest names first: a file's first 128 take one byte at each use, the rest two."""
    nodes = list(ast.walk(unit))
    uses = Counter(node.attr for node in nodes if isinstance(node, ast.Attribute))
    uses.update(node.arg for node in nodes if isinstance(node, ast.arg))
    module_level = bound_in(unit) - _constants(unit.body)
    uses.update(node.id for node in nodes if isinstance(node, ast.Name) and node.id in module_level)
    unit.body[:0] = ast.parse(" or ".join(["__name__", *(name for name, _ in uses.most_common(125))])).body


def _constants(nodes: Iterable[ast.AST]) -> set[str]:
    return {name for node in nodes if is_const(node) for name in bound_in(node)}


def _shorten_globals(nodes: list[ast.AST], pool: _Names) -> None:
    constants = _constants(nodes)
    names: dict[str, str] = {}
    for index, name in enumerate(sorted(constants)):
        names[name] = f"_CONST{index}"  # the underscore keeps it out of the compiled file
    for node in nodes:
        field = "id" if isinstance(node, ast.Name) else "name"
        name = getattr(node, field, None) or ""
        if is_global(name):
            setattr(node, field, names.setdefault(name, pool.shared(len(names) - len(constants))))


def _shorten_parameters(node: ast.AST, keywords: set[str | None], taken: int, pool: _Names) -> None:
    if isinstance(node, ast.FunctionDef | ast.Lambda):
        parameters = [arg.arg for arg in ast.walk(node.args) if isinstance(arg, ast.arg)]
        names = {
            name: pool.private(taken + index)
            for index, name in enumerate(parameters)
            if name not in keywords and name != "self"
        }
        taken += len(parameters)
        for inner in ast.walk(node):
            field = "id" if isinstance(inner, ast.Name) else "arg"
            if getattr(inner, field, None) in names:
                setattr(inner, field, names[getattr(inner, field)])
    for child in ast.iter_child_nodes(node):
        _shorten_parameters(child, keywords, taken, pool)


def _shorten_attributes(nodes: list[ast.AST], keep: set[str], pool: _Names) -> None:
    classes = [node for node in nodes if isinstance(node, ast.ClassDef)]
    uses = [node for node in nodes if isinstance(node, ast.Attribute)]
    keep = keep.union(*map(_inherited, _families(classes)))
    ours = {name for name in _defined(classes, uses) - keep if not name.startswith("__")}
    outside = Counter(use.attr for use in uses if use.attr in ours and not is_name(use.value, "self"))
    shared = {name: pool.shared(index) for index, (name, _) in enumerate(outside.most_common())}
    inside = {id(node) for cls in classes for node in ast.walk(cls)}
    for use in uses:
        if id(use) not in inside:
            use.attr = shared.get(use.attr, use.attr)
    for family in _families(classes):
        private: dict[str, str] = {}
        for node, field in _members(family):
            name = getattr(node, field)
            if name in ours:
                setattr(node, field, shared.get(name) or private.setdefault(name, pool.private(len(private))))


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
