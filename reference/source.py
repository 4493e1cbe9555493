"""What Python keeps only in the source: the docstrings of attributes, and signatures as written.

Pydantic could read the former too, but would parse the source at every start of a service.
"""

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import ModuleType
from typing import Any

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "services" / "slantpath"


@cache
def tree_of(file: Path) -> ast.Module:
    return ast.parse(file.read_text(encoding="utf-8"))


def definition(thing: Any) -> Any:
    """The last statement that defines a class, a function or a method, or a module's tree."""
    if isinstance(thing, ModuleType):
        return tree_of(Path(inspect.getfile(thing)))
    node = definition(sys.modules[thing.__module__])
    for name in thing.__qualname__.split("."):
        *_, node = (each for each in node.body if getattr(each, "name", None) == name)
    return node


def docstring(thing: Any) -> str:
    """Its own, and never one that it inherits."""
    return ast.get_docstring(definition(thing)) or ""


def attribute_docstrings(owner: type | ModuleType) -> dict[str, str]:
    """By the name of each attribute that has one, in a module, or in a class and its bases."""
    owners = [owner] if isinstance(owner, ModuleType) else _own_bases(owner)
    found = {}
    for each in owners:
        for pair in pairwise(definition(each).body):
            match pair:
                case (
                    ast.AnnAssign(target=ast.Name(name)) | ast.Assign(targets=[ast.Name(name)]),
                    ast.Expr(ast.Constant(str(text))),
                ):
                    found[name] = inspect.cleandoc(text)
    return found


def _own_bases(kind: type) -> list[type]:
    return [each for each in reversed(kind.__mro__) if each.__module__.startswith("slantpath")]
