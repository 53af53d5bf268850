"""Copy into a generated module the definitions of `derive.portable` that it uses, and write its imports."""

import ast
import sys
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from importlib.resources import files

_PACKAGE = "derive.portable"


@dataclass(frozen=True)
class _Definition:
    names: frozenset[str]
    uses: frozenset[str]
    source: str


class Library:
    """The portable code, as one namespace. Its files must not define a name twice."""

    def __init__(self) -> None:
        self._definitions: list[_Definition] = []
        self._imports = {"ClassVar": ("typing", "ClassVar")}  # name -> a module and its member, or "numpy as np" and ""
        self._files: set[str] = set()
        for name in sorted(file.name for file in files(_PACKAGE).iterdir() if file.name.endswith(".py")):
            self._read(name.removesuffix(".py"))

    @property
    def names(self) -> frozenset[str]:
        """Every global name that inlining can add to a module."""
        return frozenset(self._imports).union(*(definition.names for definition in self._definitions))

    def link(self, source: str) -> tuple[str, str]:
        """The imports that must come before `source`, and the definitions that must come after it."""
        wanted, kept = set(_names(ast.parse(source), ast.Load)), set()
        while new := [d for d in self._definitions if d not in kept and d.names & wanted]:
            kept.update(new)
            wanted.update(*(definition.uses for definition in new))
        text, was_short = "", False
        for definition in filter(kept.__contains__, self._definitions):
            is_short = not definition.source.startswith(("def ", "class ", "@"))
            text += ("\n" if is_short and was_short else "\n\n\n") + definition.source
            was_short = is_short
        return self._import_lines(wanted), text.lstrip("\n")

    def _read(self, file: str) -> None:
        """Add the definitions of a file, after those of the files that it imports."""
        if file in self._files:
            return
        self._files.add(file)
        source = (files(_PACKAGE) / f"{file}.py").read_text(encoding="utf-8")
        lines = source.splitlines()
        for node in ast.parse(source).body[1:]:
            if isinstance(node, ast.Import):
                self._imports |= {alias.asname or alias.name: (ast.unparse(alias), "") for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.module:
                if node.module.startswith(_PACKAGE):
                    self._read(node.module.rpartition(".")[2])
                else:
                    self._imports |= {alias.name: (node.module, alias.name) for alias in node.names}
            else:
                names = [node.name] if isinstance(node, ast.FunctionDef | ast.ClassDef) else _names(node, ast.Store)
                first = min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))
                text = "\n".join(lines[first - 1 : node.end_lineno])
                self._definitions.append(_Definition(frozenset(names), _names(node, ast.Load), text))

    def _import_lines(self, wanted: Collection[str]) -> str:
        members = defaultdict(list)
        for name in sorted(self._imports.keys() & wanted):
            module, member = self._imports[name]
            members[bool(member), module].append(member)
        sections: tuple[list[str], list[str]] = [], []
        for (partial, module), names in sorted(members.items()):
            line = f"from {module} import {', '.join(names)}" if partial else f"import {module}"
            sections[module.split(".")[0] not in sys.stdlib_module_names].append(line)
        return "\n\n".join("\n".join(section) for section in sections)


def _names(tree: ast.AST, context: type) -> frozenset[str]:
    return frozenset(node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and isinstance(node.ctx, context))
