"""Python imports this at start when the folder is on PYTHONPATH, so every process of a service has the toys."""

from contextlib import suppress
from importlib import import_module

# This file hides the one of tests/app/portable, which is on the path only under .ci/portable.
with suppress(ModuleNotFoundError):
    import_module("without_unix")
import_module("toy_routes")
