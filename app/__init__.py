"""The service: HTTP, worker processes, settings and the command line."""

from importlib.metadata import version

__version__ = version("credit-pricer")
