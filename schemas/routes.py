"""Every route, by its path. The server, the command line and the client all read this one table."""

import importlib
import pkgutil
from collections.abc import Iterator
from typing import Any

import schemas
from schemas.request import Request


def _requests(parent: Any) -> Iterator[type[Request[Any]]]:
    children: list[type[Request[Any]]] = parent.__subclasses__()
    for child in children:
        if "route" in vars(child):
            yield child
        yield from _requests(child)


for _module in pkgutil.walk_packages(schemas.__path__, "schemas."):
    importlib.import_module(_module.name)

ROUTES: dict[str, type[Request[Any]]] = dict(sorted({request.route: request for request in _requests(Request)}.items()))
