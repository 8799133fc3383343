"""Joins modules into one. Each global becomes "module:name", which no other name can clash with."""

import ast
import copy
import functools
from importlib.util import resolve_name

_SCOPES = (
    ast.FunctionDef,
    ast.Lambda,
    ast.ClassDef,
    ast.ListComp,
    ast.SetComp,
    ast.DictComp,
    ast.GeneratorExp,
)
_ENTRY = "__main__"


def is_global(name: str) -> bool:
    return ":" in name


def is_const(node: ast.AST) -> bool:
    return (
        isinstance(node, ast.Assign)
        and isinstance(node.value, ast.Call)
        and is_name(node.value.func, "const")
    )


def is_name(node: ast.AST, name: str) -> bool:
    return isinstance(node, ast.Name) and node.id == name


def bound_in(scope: ast.AST) -> set[str]:
    """The names that a module, class, function or comprehension binds, other than by import."""
    names = set()
    pending = list(ast.iter_child_nodes(scope))
    while pending:
        node = pending.pop()
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            names.add(node.id)
        elif isinstance(node, ast.arg):
            names.add(node.arg)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef | ast.ExceptHandler) and node.name:
            names.add(node.name)
        if not isinstance(node, _SCOPES):
            pending.extend(ast.iter_child_nodes(node))
    return names


class _Strip(ast.NodeTransformer):
    """Removes what only people and type checkers read."""

    def generic_visit(self, node: ast.AST) -> ast.AST:
        super().generic_visit(node)
        if getattr(node, "body", None) == [] and not isinstance(node, ast.Module):
            node.body = [ast.Pass()]  # type: ignore[attr-defined]
        return node

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_If(self, node: ast.If) -> ast.AST | None:
        return None if is_name(node.test, "TYPE_CHECKING") else self.generic_visit(node)

    def visit_Try(self, node: ast.Try) -> ast.AST | None:
        for_typing = any(isinstance(line, ast.ImportFrom) and line.module == "typing" for line in node.body)
        return None if for_typing else self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        return self.generic_visit(ast.Assign([node.target], node.value, lineno=0)) if node.value else None

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(node.arg)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)


def _parse(source: bytes) -> ast.Module:
    return _Strip().visit(ast.parse(source))


@functools.cache
def _globals(source: bytes) -> set[str]:
    return bound_in(_parse(source))


class Program:
    """`files` maps a path such as "vitals/config.py" to its source.

    `renamed` replaces strings within calls of __import__().
    """

    def __init__(self, files: dict[str, bytes], renamed: dict[str, str]) -> None:
        self.renamed = renamed
        self.foreign_names: set[str] = set()  # attributes of modules that are not linked
        self._sources: dict[str, bytes] = {}
        self._packages: dict[str, str] = {}
        self._core: dict[str, list[ast.stmt]] = {}
        for path, source in files.items():
            self._add(path.removesuffix(".py").removesuffix("/__init__"), path.rpartition("/")[0], source)

    def core(self, entry: bytes) -> ast.Module:
        """The script `entry`, as the function main(), after all that it imports."""
        self._add(_ENTRY, "", entry)
        self._include(_ENTRY, self._core)
        main = ast.parse("def main(): pass").body[0]
        assert isinstance(main, ast.FunctionDef)
        main.body = self._core.pop(_ENTRY)
        return ast.Module([line for lines in self._core.values() for line in lines] + [main], [])

    def plugin(self, module: str, exports: tuple[str, ...]) -> ast.Module:
        """`module` and what it imports, less what the core has."""
        included = dict(self._core)
        self._include(module, included)
        body = [line for name, lines in included.items() if name not in self._core for line in lines]
        for name in exports:
            if name in _globals(self._sources[module]):
                body.append(
                    ast.Assign(
                        [ast.Name(name, ast.Store())], ast.Name(f"{module}:{name}", ast.Load()), lineno=0
                    )
                )
        # The compiler folds a constant only within one file.
        constants = [copy.deepcopy(line) for lines in self._core.values() for line in lines if is_const(line)]
        return ast.Module(constants + body, [])

    def imports(self, module: str, node: ast.AST) -> dict[str, str]:
        """What an import statement binds of ours: a module's name, or "module:name"."""
        if isinstance(node, ast.Import):
            return {
                alias.asname or alias.name: alias.name for alias in node.names if alias.name in self._sources
            }
        if not isinstance(node, ast.ImportFrom):
            return {}
        source = resolve_name("." * node.level + (node.module or ""), self._packages[module])
        if source not in self._sources:
            return {}
        return {alias.asname or alias.name: self.member(source, alias.name) for alias in node.names}

    def member(self, module: str, name: str) -> str:
        """Where `module.name` is really defined."""
        if name in _globals(self._sources[module]):
            return f"{module}:{name}"
        if f"{module}.{name}" in self._sources:
            return f"{module}.{name}"
        return self._imported(module)[name]

    def _add(self, path: str, folder: str, source: bytes) -> None:
        name = path.replace("/", ".")
        self._sources[name] = source
        self._packages[name] = folder.replace("/", ".")

    def _imported(self, module: str) -> dict[str, str]:
        nodes = ast.walk(_parse(self._sources[module]))
        return {name: target for node in nodes for name, target in self.imports(module, node).items()}

    def _include(self, module: str, included: dict[str, list[ast.stmt]]) -> None:
        if module in included:
            return
        tree = _parse(self._sources[module])
        targets = self._imported(module) | {name: f"{module}:{name}" for name in bound_in(tree)}
        qualifier = _Qualify(self, module, targets)
        qualifier.visit(tree)
        for needed in sorted(qualifier.needs - {module}):
            self._include(needed, included)
        included[module] = tree.body


class _Qualify(ast.NodeTransformer):
    """Rewrites one module's globals and our imports as "module:name"."""

    def __init__(self, program: Program, module: str, targets: dict[str, str]) -> None:
        self.needs: set[str] = set()
        self._program, self._module, self._targets = program, module, targets
        self._scopes: list[tuple[ast.AST, set[str]]] = []

    def visit(self, node: ast.AST) -> ast.AST:
        if isinstance(node, ast.Global | ast.Nonlocal):
            raise NotImplementedError(f"{self._module}: the linker does not know `global` and `nonlocal`")
        if self._program.imports(self._module, node):
            return ast.Pass()
        if not isinstance(node, _SCOPES):
            return super().visit(node)
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and not self._scopes:
            node.name = self._targets[node.name]
        self._scopes.append((node, bound_in(node)))
        self.generic_visit(node)
        self._scopes.pop()
        return node

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self._resolved(self._target(node), node.ctx) or node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        owner = self._target(node.value) if isinstance(node.value, ast.Name) else None
        if owner and not is_global(owner):
            return self._resolved(self._program.member(owner, node.attr), node.ctx) or node
        if isinstance(node.value, ast.Name) and not owner and not self._is_local(node.value.id):
            self._program.foreign_names.add(node.attr)
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if is_name(node.func, "__import__"):
            for part in ast.walk(node):
                if isinstance(part, ast.Constant) and isinstance(part.value, str):
                    part.value = self._program.renamed.get(part.value, part.value)
        return self.generic_visit(node)

    def _is_local(self, name: str) -> bool:
        # A class body's names are seen in that body only, not in its methods.
        visible = [scope for scope in self._scopes[:-1] if not isinstance(scope[0], ast.ClassDef)]
        return any(name in names for _, names in visible + self._scopes[-1:])

    def _target(self, node: ast.Name) -> str | None:
        return None if self._is_local(node.id) else self._targets.get(node.id)

    def _resolved(self, target: str | None, context: ast.expr_context) -> ast.Name | None:
        if target is None:
            return None
        if not is_global(target):
            raise NotImplementedError(
                f"{self._module}: the linker cannot pass the module {target} as a value"
            )
        self.needs.add(target.partition(":")[0])
        return ast.Name(target, context)
