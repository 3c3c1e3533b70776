"""The window names controls, and never the command line's flags."""

import ast
import re
from pathlib import Path

import pytest

import warstation
from warstation.common.errors import InputError
from warstation.gui.widgets.basic import show_error

PACKAGE = Path(warstation.__file__).parent
FLAG = re.compile(r"(?<![\w-])--[a-z]|[ (]--$")


def flags_in_messages(source):
    """The string constants that name a flag, other than in a docstring or through `flags=`."""

    def outside_flags(node):
        is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        if not (is_docstring or (isinstance(node, ast.keyword) and node.arg == "flags")):
            yield node
            for child in ast.iter_child_nodes(node):
                yield from outside_flags(child)

    def names(nodes, context):
        return {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, context)}

    tree = ast.parse(source)
    nodes = list(outside_flags(tree))
    only_in_flags = names(ast.walk(tree), ast.Load) - names(nodes, ast.Load)
    assignments = [node for node in nodes if isinstance(node, ast.Assign)]
    spared = [a for a in assignments if names(ast.walk(a), ast.Store) & only_in_flags]
    skipped = {node for assignment in spared for node in ast.walk(assignment)}
    texts = [n.value for n in nodes if isinstance(n, ast.Constant) and n not in skipped]
    return [text for text in texts if isinstance(text, str) and FLAG.search(text)]


@pytest.mark.parametrize(
    ("source", "found"),
    [
        ('InputError(path, "it is odd", "Give --every.")', ["Give --every."]),
        ('notices.append(f"Use --{option}.")', ["Use --"]),
        ('InputError(path, "it is odd", "Give a grid.", flags=f"--every {step}")', []),
        ('flag = "--task"; InputError(path, "it is odd", "Choose.", flags=flag)', []),
        ('flag = "--task"; InputError(path, "it is odd", f"Give {flag}.", flags=flag)', ["--task"]),
        ('"""As given to --method."""', []),
    ],
)
def test_the_search_finds_a_flag_in_a_message_only(source, found):
    assert flags_in_messages(source) == found


def test_no_message_outside_the_command_line_names_a_flag():
    paths = [p for p in PACKAGE.rglob("*.py") if p.relative_to(PACKAGE).parts[0] != "cli"]
    found = {path: flags_in_messages(path.read_text(encoding="utf-8")) for path in paths}
    assert len(found) > 100
    assert {path.name: texts for path, texts in found.items() if texts} == {}


@pytest.mark.parametrize(
    ("control", "remedy"),
    [("", "Give the rate."), ("the import dialog", "Give the rate (in the import dialog).")],
)
def test_a_message_box_names_the_control_and_a_file_keeps_its_dashes(dialogs, control, remedy):
    error = InputError("a --b.edf", "it is odd", "Give the rate.", flags="--rate", control=control)
    dialogs.press("OK")
    show_error(None, error)
    assert dialogs.messages == [f"a --b.edf: it is odd.\n\n{remedy}"]
