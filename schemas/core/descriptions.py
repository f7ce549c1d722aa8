"""The docstrings under a class's members, as the descriptions of its JSON schema.

Pydantic can read them itself, but does so as each class is defined, which takes a fifth of the start-up.
"""

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise
from typing import Any

from pydantic import BaseModel


def add_descriptions(schema: dict[str, Any], model: type[BaseModel]) -> None:
    """For a model's `json_schema_extra`."""
    for name, member in model.model_fields.items():
        described = schema.get("properties", {}).get(member.alias or name)
        owner = next(cls for cls in model.__mro__ if name in inspect.get_annotations(cls))
        docstring = _docstrings(owner.__module__).get((owner.__name__, name))
        if described is not None and docstring:
            described.setdefault("description", docstring)


@cache
def _docstrings(module: str) -> dict[tuple[str, str], str]:
    """By class and member."""
    try:
        tree = ast.parse(inspect.getsource(sys.modules[module]))
    except (OSError, TypeError):  # A caller's own subclass may have no source file.
        return {}
    docstrings = {}
    for definition in (node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)):
        for statements in pairwise(definition.body):
            match statements:
                case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                    docstrings[definition.name, name] = inspect.cleandoc(text)
    return docstrings
