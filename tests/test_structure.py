"""The rules of docs/code.md that the linters do not hold."""

import ast
import graphlib

import grimp
import pytest

from support import ROOT

SOURCES = [path for folder in ("streaming_ep", "adapters") for path in (ROOT / folder).rglob("*.py")]
TREES = {path.relative_to(ROOT).as_posix(): ast.parse(path.read_text(encoding="utf-8")) for path in SOURCES}


def nodes(kind):
    return [(name, node) for name, tree in TREES.items() for node in ast.walk(tree) if isinstance(node, kind)]


@pytest.mark.parametrize("package", ["streaming_ep", "streaming_ep_adapters"])
def test_there_is_no_import_circle(package):
    graph = grimp.build_graph(package, exclude_type_checking_imports=True, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) > 50


def test_only_the_estimators_own_keywords_pass_twelve_parameters():
    long = [
        (name, node.name)
        for name, node in nodes(ast.FunctionDef)
        if len(node.args.args + node.args.kwonlyargs) > 12
    ]
    assert long == [("streaming_ep/estimator.py", "__init__")]


def test_no_conditional_expression_is_nested():
    nested = [
        (name, node.lineno)
        for name, node in nodes(ast.IfExp)
        if sum(isinstance(inner, ast.IfExp) for inner in ast.walk(node)) > 1
    ]
    assert nested == []


def test_a_line_makes_one_assignment():
    assert [
        (name, node.lineno)
        for name, node in nodes(ast.Assign)
        if isinstance(node.value, ast.Tuple) and isinstance(node.targets[0], ast.Tuple)
    ] == []


def test_no_adapter_touches_a_private_name():
    touched = [
        f"{path.name}: {ast.unparse(node)}"
        for path in (ROOT / "adapters").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if (isinstance(node, ast.alias) and is_private(node.name))
        or (
            isinstance(node, ast.Attribute)
            and is_private(node.attr)
            and ast.unparse(node.value) not in OWNERS
        )
    ]
    assert touched == []


OWNERS = ("self", "super()", "cls", "os", "gate", "replaces")


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in ("_replace", "_asdict")
