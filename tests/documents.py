"""The examples, and ways to change one member of a request."""

import copy
import json

from app.examples import examples_of
from schemas.routes import ROUTES

EXAMPLES = {
    f"{route}/{name}": (route, json.loads(text)) for route in ROUTES for name, text in examples_of(route).items()
}
# Each shows something that a caller is told of: a past default, withdrawn ratings, or a printed table's rounding.
EXAMPLES_THAT_WARN = {"after-a-default", "with-withdrawn-ratings", "creditmetrics-bbb-bond"}


def leaves(node, path=()):
    """The path and the value of every number, text and flag. Of a list, only the first item."""
    if isinstance(node, dict | list):
        for step, child in node.items() if isinstance(node, dict) else enumerate(node[:1]):
            yield from leaves(child, (*path, step))
    else:
        yield path, node


def with_value(document, path, value):
    holder = changed = copy.deepcopy(document)
    for step in path[:-1]:
        holder = holder[step]
    holder[path[-1]] = value
    return changed
