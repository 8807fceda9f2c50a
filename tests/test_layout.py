"""The packages keep the order that docs/architecture.md gives them."""

import ast
import inspect
import re

import networkx as nx
import pytest
from support import ROOT

import tescosim as ts

pytestmark = pytest.mark.quick


def import_graph():
    """Of modules. Imports inside functions and for type checking count too."""
    paths = {
        ".".join(p.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): p
        for p in (ROOT / "tescosim").rglob("*.py")
    }
    graph = nx.DiGraph()
    for module, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                named = (f"{node.module}.{alias.name}" for alias in node.names)
                graph.add_edges_from((module, name if name in paths else node.module) for name in named)
            elif isinstance(node, ast.Import):
                graph.add_edges_from((module, alias.name) for alias in node.names)
    return graph.subgraph(paths).copy()


def package_of(module):
    return [*module.split("."), ""][1]


def test_imports_run_one_way():
    sentence = re.search(r"Imports run one way: (.*?)\.", (ROOT / "docs/architecture.md").read_text("utf-8"), re.DOTALL)
    rank = {name: number for number, name in enumerate(re.findall(r"`(\w+)`", sentence[1]))}
    assert rank.keys() == {path.parent.name for path in (ROOT / "tescosim").glob("*/__init__.py")}
    backwards = {
        (user, package_of(used))
        for user, used in import_graph().edges
        if user not in ("tescosim", "tescosim.__main__")
        and rank.get(package_of(used), -1) > rank.get(package_of(user), -1)
    }
    assert backwards == {("tescosim.files.component_types", "fmi"), ("tescosim.engines.result", "report")}


def test_there_is_no_cycle_of_imports():
    graph = import_graph()
    graph.remove_edges_from(
        [edge for edge in graph.out_edges("tescosim.engines.result") if package_of(edge[1]) == "report"]
    )
    assert [sorted(cycle) for cycle in nx.strongly_connected_components(graph) if len(cycle) > 1] == []


def test_the_library_imports_only_the_public_model():
    used = {used for user, used in import_graph().edges if package_of(user) == "components" != package_of(used)}
    assert used == {"tescosim.model"}


def test_every_public_function_can_show_its_signature():
    """As `help` does. An annotation whose name is imported only for the type checker would stop it."""
    functions = [thing for name in ts.__all__ if inspect.isfunction(thing := getattr(ts, name))]
    assert all(inspect.signature(function).return_annotation is not inspect.Signature.empty for function in functions)
