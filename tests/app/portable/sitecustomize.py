"""Python imports this at start when the folder is on PYTHONPATH, so no process of the tests has what only Unix has."""

import without_unix  # noqa: F401
