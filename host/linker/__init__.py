"""Links the firmware for MicroPython, where every module and every distinct name costs heap.

The source stays small files with long names. For the board, `flatten` joins the modules, `prune`
drops what nothing uses, `shorten` reuses names that cost nothing, and `split` sets aside what only
start-up needs. No statement changes its meaning.
"""

import ast
from pathlib import PurePath

from .flatten import Program, bound_in
from .prune import prune
from .shorten import favour_common_names, shorten
from .split import loaded, split, start_up_only

RESIDENT = "oximeter_linked"
_START_UP = "oximeter_start"
ENTRY = f"import {RESIDENT}\n\n{RESIDENT}.main()\n".encode()

_PLUGIN_PREFIX = "vitals."  # Config imports the chosen methods by name, so each stays a file of its own
_PLUGIN_EXPORTS = ("TUNING", "Estimator")
_ADAPTER = "oximeter_boards/machine_board.py"  # its names are shared with the runtime's own classes
_LOAD = "oximeter.start_up:load"
_ROOTS = ("oximeter.app:_keep_running", _LOAD, "oximeter.start_up:release")
_EARLY = ("oximeter.settings:", "vitals.config:")

# A built-in is found only after a search through all the globals has failed.
_BUSY_BUILT_INS = ("abs", "bool", "len", "max", "min", "range")

_BRACKET = f"""
import sys

def load():
    __import__("{_START_UP}")

def release():
    for name in list(sys.modules):
        if name.startswith("{_START_UP}"):
            sys.modules[name].release()
        elif name != "wiring":
            continue
        sys.modules[name] = None  # deleting alone leaves the value in the table
        del sys.modules[name]
""".encode()


def link(modules: dict[str, bytes], entry: bytes) -> dict[str, bytes]:
    """Source files, by path, with which the script ENTRY does what `entry` does with `modules`."""
    program = Program(modules | {"oximeter/start_up.py": _BRACKET}, {_PLUGIN_PREFIX: _START_UP + "."})
    core = program.core(b"from oximeter import start_up\nstart_up.load()\n" + entry)
    methods = sorted(
        PurePath(path).stem for path, source in modules.items() if b"\nclass Estimator(" in source
    )
    names = ["method", *methods]
    core.body[:0] = ast.parse("\n".join(f"{name} = {name}" for name in _BUSY_BUILT_INS)).body
    plugins = {name: program.plugin(_PLUGIN_PREFIX + name, _PLUGIN_EXPORTS) for name in names}
    units = [core, *plugins.values()]
    prune(units)
    moving = start_up_only(units, _ROOTS, _LOAD, _EARLY)
    shorten(units, program.foreign_names | _attributes(modules[_ADAPTER]) | {*_PLUGIN_EXPORTS, "release"})

    files = {f"{_START_UP}/__init__.py": split(core, moving, RESIDENT), f"{RESIDENT}/__init__.py": core}
    for name, plugin in plugins.items():
        start_up = files[f"{_START_UP}/{name}.py"] = split(plugin, moving, f"{RESIDENT}.{name}")
        start_up.body[:0] = ast.parse(f"from {_START_UP} import *").body
        if borrowed := loaded(plugin) & bound_in(core) - bound_in(plugin):
            plugin.body[:0] = ast.parse(f"from {RESIDENT} import {', '.join(sorted(borrowed))}").body
        files[f"{RESIDENT}/{name}.py"] = plugin
    favour_common_names(core)
    return {path: _source(tree) for path, tree in files.items()}


def _source(tree: ast.Module) -> bytes:
    for node in ast.walk(tree):
        if isinstance(node, ast.ClassDef):  # methods then take over these two slots of the class's table
            node.body[:0] = ast.parse("del __module__, __qualname__").body
        elif isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Tuple):
            # `a, b = c, d` allocates nothing, unless it has the brackets that unparse would add.
            node.targets[0], node.value = _bare(node.targets[0]), _bare(node.value)
    return ast.unparse(ast.fix_missing_locations(tree)).encode()


def _bare(node: ast.expr) -> ast.expr:
    if isinstance(node, ast.Tuple) and len(node.elts) > 1:
        return ast.Name(", ".join(map(ast.unparse, node.elts)), ast.Load())
    return node


def _attributes(source: bytes) -> set[str]:
    names = {node.attr for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Attribute)}
    return {name for name in names if not name.startswith("_")}
