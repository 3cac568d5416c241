"""The source uses other people's libraries only through their public names."""

import ast
import importlib
import re

import pytest

from tests.support.manual import ROOT

OURS = "stationd", "drivers", "simulators"
FILES = sorted(path for package in OURS for path in (ROOT / package).rglob("*.py"))
NAMED_TUPLE = {"_asdict", "_fields", "_replace"}  # public, in spite of their look
# pyserial has no public way to the socket of an rfc2217:// port, and leaks one that was reset.
UNAVOIDABLE = {("drivers/serial_line.py", "_socket")}


def is_private(name):
    return bool(re.fullmatch(r"_[a-zA-Z]\w*", name)) and name not in NAMED_TUPLE


def is_on_self(node):
    return ast.unparse(node.value) in ("self", "cls", "super()")


def defined_in(tree):
    for node in ast.walk(tree):
        match node:
            case ast.FunctionDef(name=name) | ast.AsyncFunctionDef(name=name):
                yield name
            case ast.Name(id=name, ctx=ast.Store()):
                yield name
            case ast.Attribute(attr=name, ctx=ast.Store()) if is_on_self(node):
                yield name


def borrowed_by(tree, defined_by_us):
    """Names that it imports from a library, looks up by text, or uses without defining."""
    defined_here = {*defined_in(tree)}
    for node in ast.walk(tree):
        match node:
            case ast.Import(names=names) | ast.ImportFrom(names=names):
                for each in names:
                    parts = f"{getattr(node, 'module', None) or ''}.{each.name}".strip(".").split(
                        "."
                    )
                    yield from parts if parts[0] not in OURS else ()
            case ast.Call(ast.Name("getattr" | "setattr"), [_, ast.Constant(str(name)), *_]):
                yield name
            case ast.Attribute(attr=name):
                if name not in (defined_by_us if is_on_self(node) else defined_here):
                    yield name


def overridden_by(module):
    """Methods of a library's classes that the module's classes replace."""
    for ours in vars(module).values():
        if isinstance(ours, type) and ours.__module__ == module.__name__:
            bases = [each for each in ours.__mro__ if each.__module__.split(".")[0] not in OURS]
            for name, value in vars(ours).items():
                is_written_here = getattr(value, "__module__", None) == module.__name__
                if is_written_here and any(name in vars(base) for base in bases):
                    yield name


def test_no_private_name_of_a_library_is_used():
    trees = {path.relative_to(ROOT): ast.parse(path.read_text(encoding="utf-8")) for path in FILES}
    defined_by_us = {name for tree in trees.values() for name in defined_in(tree)}
    found = set()
    for path, tree in trees.items():
        names = [*borrowed_by(tree, defined_by_us)]
        if any(isinstance(node, ast.ClassDef) for node in tree.body):
            dotted = ".".join(path.with_suffix("").parts).removesuffix(".__init__")
            names += overridden_by(importlib.import_module(dotted))
        found |= {(path.as_posix(), name) for name in names if is_private(name)}
    assert found == UNAVOIDABLE


@pytest.mark.parametrize(
    "line",
    [
        "from paho.mqtt import _packet",
        "import typer._click",
        "client._sock.close()",
        "self._sock.close()",
        "getattr(client, '_sock')",
    ],
)
def test_each_way_of_borrowing_is_seen(line):
    assert any(map(is_private, borrowed_by(ast.parse(line), set())))


def test_an_override_is_seen():
    module = type(ast)("stationd.sample")
    exec("import queue\nclass Ours(queue.Queue):\n def _put(self, item): ...", vars(module))
    assert [*overridden_by(module)] == ["_put"]
