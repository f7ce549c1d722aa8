"""Writes the client's `models.py` and `routes.py` from `openapi.json`. With `--check` it only compares them.

The types come from datamodel-code-generator. Each route's method is one line that calls `post`.
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().with_name("credit_pricer_client")
OPENAPI = PACKAGE.parents[1] / "openapi.json"

JSON = "application/json"
NOTICE = "# Generated from openapi.json by `make client`. Do not edit."
GENERATOR_OPTIONS = [
    "--input-file-type=openapi",
    "--output-model-type=typing.TypedDict",
    "--target-python-version=3.11",
    "--enum-field-as-literal=all",
    "--use-field-description",
    "--use-schema-description",
    "--use-inline-field-description",
    "--use-single-line-docstring",
    "--no-use-closed-typed-dict",
    "--formatters=builtin",
    f"--custom-file-header={NOTICE}\n# ruff: noqa: E501, UP007, RUF100",
]

ROUTES_HEAD = f'''{NOTICE}
# ruff: noqa: E501, RUF100
"""A method for each route. A whole request is checked against its type, and one that comes with tables is not."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, overload

from credit_pricer_client import models
from credit_pricer_client.models import TableFormat
from credit_pricer_client.replies import OnProgress
from credit_pricer_client.uploads import Body, Tables
'''
OPTIONS = "tables: Tables | None = None, table_format: TableFormat | None = None, on_progress: OnProgress | None = None"
CLASS_HEAD = """
class {class_name}(ABC):
    @abstractmethod
    {define} post(self, route: str, body: Body, *, {options}) -> dict[str, Any]: ...
"""
METHOD = '''
    @overload
    {define} {name}(self, request: models.{request}, *, on_progress: OnProgress | None = None) -> models.{reply}: ...
    @overload
    {define} {name}(
        self, request: Mapping[str, Any], *,
        tables: Tables, table_format: TableFormat | None = None, on_progress: OnProgress | None = None
    ) -> models.{reply}: ...
    {define} {name}(self, request: Mapping[str, Any], **options: Any) -> Any:
        """{summary} (`{route}`)."""
        return {wait}self.post("{route}", request, **options)
'''


def models_source() -> str:
    return run("datamodel_code_generator", f"--input={OPENAPI}", *GENERATOR_OPTIONS)


def routes_source() -> str:
    paths = json.loads(OPENAPI.read_text(encoding="utf-8"))["paths"]
    posts = {path: item["post"] for path, item in paths.items() if "post" in item}
    routes = [facts_of(path, post) for path, post in posts.items() if JSON in post["requestBody"]["content"]]
    source = ROUTES_HEAD
    for class_name, define, wait in [("RouteMethods", "def", ""), ("AsyncRouteMethods", "async def", "await ")]:
        source += CLASS_HEAD.format(class_name=class_name, define=define, options=OPTIONS)
        source += "".join(METHOD.format(define=define, wait=wait, **facts) for facts in routes)
    return source


def facts_of(path: str, operation: dict[str, Any]) -> dict[str, str]:
    return {
        "route": path.removeprefix("/v1/"),
        "name": operation["operationId"],
        "summary": operation["summary"],
        "request": schema_name(operation["requestBody"]),
        "reply": schema_name(operation["responses"]["200"]),
    }


def schema_name(message: dict[str, Any]) -> str:
    reference: str = message["content"][JSON]["schema"]["$ref"]
    return reference.rpartition("/")[2]


def formatted(file: Path, source: str) -> str:
    return run("ruff", "format", f"--stdin-filename={file}", text=source)


def run(module: str, *arguments: str, text: str = "") -> str:
    command = [sys.executable, "-X", "utf8", "-m", module, *arguments]
    # The generator takes its line length from the pyproject.toml of the folder that it runs in.
    done = subprocess.run(command, cwd=OPENAPI.parent, input=text, stdout=subprocess.PIPE, encoding="utf-8", check=True)
    return done.stdout


def main() -> None:
    for file, source in [(PACKAGE / "models.py", models_source()), (PACKAGE / "routes.py", routes_source())]:
        text = formatted(file, source)
        if "--check" not in sys.argv:
            file.write_text(text, encoding="utf-8", newline="\n")
        elif text != file.read_text(encoding="utf-8"):
            sys.exit(f"{file.name} does not match openapi.json. Run `make client`.")


if __name__ == "__main__":
    main()
