"""What import-linter's contracts between packages do not see."""

import graphlib

import grimp

PACKAGES = ("app", "pricing", "schemas")


def test_no_file_imports_itself_through_others():
    graph = grimp.build_graph(*PACKAGES, cache_dir=None)  # Imports inside functions and for type checkers count too.
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert imports["pricing.valuation.cds"]
    in_order = list(graphlib.TopologicalSorter(imports).static_order())  # Raises with the cycle, if there is one.
    assert set(in_order) == graph.modules
