"""No file imports itself by way of others, counting imports for types and inside functions."""

from graphlib import TopologicalSorter

import grimp


def test_there_is_no_circle_of_files():
    graph = grimp.build_graph("wearwise", "engine", "store", "gui", "cli", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    # A CycleError names the circle.
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports) > 100
