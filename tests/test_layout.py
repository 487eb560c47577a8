"""Imports point one way, the core needs only NumPy, and private names stay private."""

import ast
import re
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import glasso_lib

LIBRARY = Path(glasso_lib.__file__).parent
GUIDE = (LIBRARY.parent / "docs/contributing.md").read_text("utf-8")
READING_ORDER = GUIDE.partition("## Reading the core")[2].partition("\n## ")[0]
CORE = [
    LIBRARY / name for name in re.findall(r"^\| \d+ \| `(.+?)`", READING_ORDER, re.M)
]
LAYOUT = GUIDE.partition("## Layers")[2].partition("\n## ")[0]
LAYERS = {  # each unit's place in the guide's table
    name: rank
    for rank, cell in enumerate(re.findall(r"^\| (`.+?) \|", LAYOUT, re.M))
    for name in re.findall(r"`(\w+)", cell)
}
MODULES = {
    ".".join(path.relative_to(LIBRARY.parent).with_suffix("").parts): path
    for path in LIBRARY.rglob("*.py")
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield node


def needs(module):
    """Yield our modules that one imports, at any depth or by a name in a string."""
    package, names = module.rpartition(".")[0], []
    for node in imports(MODULES[module]):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        else:
            home = resolve_name("." * node.level + (node.module or ""), package)
            parts = [f"{home}.{alias.name}" for alias in node.names]
            names += [part if part in MODULES else home for part in parts]
    text = MODULES[module].read_text("utf-8")
    for name in re.findall(r'import_module\(\s*"([\w.]+)"', text):
        names.append(resolve_name(name, package))
    for name in names:
        yield from {name, f"{name}.__init__"} & MODULES.keys()


def layer(module):
    return module.split(".")[1]


def test_no_files_import_one_another_in_a_circle():
    graph = {module: set(needs(module)) for module in MODULES}
    assert "glasso_lib.tuning.inner" in graph["glasso_lib.tuning.bilevel"]
    TopologicalSorter(graph).prepare()  # or it raises, and names the circle


def test_a_layer_imports_only_those_above_it_and_none_imports_the_reader_of_files():
    assert {layer(module) for module in MODULES} == set(LAYERS)
    wrong = [
        (module, other)
        for module in MODULES
        for other in needs(module)
        if layer(other) != layer(module)
        and (LAYERS[layer(other)] >= LAYERS[layer(module)] or layer(other) == "files")
    ]
    assert wrong == []


def test_the_reading_order_covers_the_derivation():
    derivation = {
        *LIBRARY.glob("solvers/[!_]*.py"),
        *LIBRARY.glob("derivatives/[!_]*.py"),
    }
    assert derivation < set(CORE)


@pytest.mark.parametrize("path", CORE, ids=lambda path: path.name)
def test_the_core_imports_no_package_but_numpy(path):
    for node in imports(path):
        if not getattr(node, "level", 0):
            name = getattr(node, "module", node.names[0].name)
            assert name.partition(".")[0] in {*sys.stdlib_module_names, "numpy"}


def test_no_module_imports_a_private_name():
    names = {
        alias.name
        for path in LIBRARY.rglob("*.py")
        for node in imports(path)
        for alias in node.names
    }
    assert {name for name in names if name.startswith("_")} == set()


def test_type_checkers_see_the_names_that_load_on_use():
    stub = {
        (f"glasso_lib.{node.module}", alias.asname)
        for node in imports(LIBRARY / "__init__.pyi")
        for alias in node.names
    }
    assert stub == {(getattr(glasso_lib, n).__module__, n) for n in glasso_lib.__all__}
