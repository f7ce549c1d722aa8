"""Python imports this at start when the folder is on PYTHONPATH, so every process of a service has the toys."""

import toy_routes  # noqa: F401
