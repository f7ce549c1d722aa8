"""What import-linter's contracts between packages do not see."""

import graphlib
import re
from collections import Counter
from pathlib import Path

import grimp

PACKAGES = ("app", "pricing", "schemas")


def test_no_file_imports_itself_through_others():
    graph = grimp.build_graph(*PACKAGES, cache_dir=None)  # Imports inside functions and for type checkers count too.
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert imports["pricing.valuation.cds"]
    in_order = list(graphlib.TopologicalSorter(imports).static_order())  # Raises with the cycle, if there is one.
    assert set(in_order) == graph.modules


def test_no_two_classes_share_a_name():
    files = [file for package in PACKAGES for file in (Path(__file__).parents[1] / package).rglob("*.py")]
    source = "\n".join(file.read_text("utf-8") for file in files)
    names = Counter(re.findall(r"^class (\w+)", source, re.MULTILINE))
    assert names["Market"] == 1
    assert [name for name, count in names.items() if count > 1] == []
