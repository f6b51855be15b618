"""A wait that is long enough on one machine is too short on another."""

import ast
from pathlib import Path

from tests.driving import ROOT

MAY_PAUSE = {"wait_for", "relay"}  # One polls a condition, and the other is a slow link.


def fixed_waits(node):
    if isinstance(node, ast.FunctionDef) and node.name in MAY_PAUSE:
        return []
    if isinstance(node, ast.Attribute | ast.Name):
        name = node.attr if isinstance(node, ast.Attribute) else node.id
        if name in ("wait_for_timeout", "sleep"):
            return [node.lineno]
    if isinstance(node, ast.keyword) and node.arg == "delay":
        return [node.lineno]
    return [line for child in ast.iter_child_nodes(node) for line in fixed_waits(child)]


def test_no_browser_test_waits_for_a_time():
    files = [ROOT / "tests/driving.py", *Path(__file__).parent.glob("*.py")]
    lines = {file.name: fixed_waits(ast.parse(file.read_text("utf-8"))) for file in files}
    assert {name: found for name, found in lines.items() if found} == {}


def test_each_way_of_waiting_for_a_time_is_found():
    code = "page.wait_for_timeout(5)\ntime.sleep(1)\nsleep(1)\nbutton.click(delay=50)\nexplorer.wait_for(is_ready)"
    assert fixed_waits(ast.parse(code)) == [1, 2, 3, 4]
