"""The half of the front ends' boundary that import-linter cannot see."""

import ast
from pathlib import Path

import pytest

import analyzer


@pytest.mark.parametrize("package", ["cli", "gui"])
def test_a_dissection_is_handed_on_and_never_looked_into(package):
    """It may be an argument, or a value in a table of references."""
    uses = [
        (f"{path.name}:{node.lineno}", isinstance(parent, ast.Call | ast.DictComp))
        for path in (Path(analyzer.__file__).parent / package).rglob("*.py")
        for parent in ast.walk(ast.parse(path.read_bytes()))
        for node in ast.iter_child_nodes(parent)
        if isinstance(node, ast.Attribute) and node.attr == "dissection"
    ]

    assert uses
    assert [place for place, is_handed_on in uses if not is_handed_on] == []
