"""Imports point one way."""

import ast
import graphlib
import importlib.util
from pathlib import Path

import pytest

import fastarchive
import fastarchive_kernels

# A module may import from its own part and from those before it.
PARTS = [
    "_utils compiling",
    "files workers",
    "sorting thinning.k_medoids",
    "archives",
    "thinning indicators kernels",
    "problems tables",
    "algorithms",
    "comparing plots",
    "integrations",
    "cli __main__",
]
KERNEL_PARTS = [
    "arrays jit",
    "simd",
    "random scans columns scaling",
    "structures distances",
    "grids",
    "dominance population shuffling",
    "sorting hypervolume attainment text",
    "archives thinning",
    "operators survival problems",
    "algorithms auto",
    "public",
]
PACKAGES = pytest.mark.parametrize(
    ("package", "parts"), [(fastarchive, PARTS), (fastarchive_kernels, KERNEL_PARTS)]
)


def imports(package):
    """Pairs of a module and a name that it imports, wherever in it."""
    root = Path(package.__file__).parent
    for path in root.rglob("*.py"):
        parts = path.relative_to(root.parent).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((parts, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                relative = "." * node.level + (node.module or "")
                module = importlib.util.resolve_name(relative, ".".join(parts[:-1]))
                yield from ((parts, [*module.split("."), alias.name]) for alias in node.names)


def test_kernels_never_import_the_wrappers():
    assert [pair for pair in imports(fastarchive_kernels) if pair[1][0] == "fastarchive"] == []


@PACKAGES
def test_imports_come_only_from_below(package, parts):
    levels = {name: level for level, names in enumerate(parts) for name in names.split()}

    def level(name):
        """A module that is listed by itself stands apart from the rest of its folder."""
        return levels.get(".".join(name[1:3]), levels[name[1]])

    upward = [
        (module, name)
        for module, name in imports(package)
        if name[0] == package.__name__
        and module[1] != "__init__"
        and name[1] != "__version__"
        and level(name) > level(module)
    ]
    assert upward == []


@pytest.mark.parametrize("package", [fastarchive, fastarchive_kernels])
def test_no_modules_import_each_other(package):
    """Imports inside functions count too. A package's `__init__` only gathers names."""
    pairs = [(module, tuple(name)) for module, name in imports(package) if module[-1] != "__init__"]
    graph = {module: set() for module, _ in pairs}
    for module, name in pairs:
        graph[module] |= {name, name[:-1]} & graph.keys()
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) > 50


def sources(folder):
    return [(path.name, ast.parse(path.read_text("utf-8"))) for path in folder.rglob("*.py")]


def test_algorithms_reach_archives_through_one_interface():
    """They may name a kind of archive as a template, but never use its insides."""
    wrappers, kernels = (Path(p.__file__).parent for p in (fastarchive, fastarchive_kernels))
    allowed = {"external", "base", "pareto", "adaptive", "paes", "self_sizing"}
    for package in (fastarchive, fastarchive_kernels):
        for module, name in imports(package):
            if module[1] == "algorithms" and name[1:2] == ["archives"]:
                assert name[2] in (allowed if name[0] == "fastarchive" else {"external"}), module
    private_uses = [
        (file, ast.unparse(node))
        for file, tree in sources(wrappers / "algorithms") + sources(kernels / "algorithms")
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and node.attr.startswith("_")
        and ast.unparse(node.value).endswith(("archive", "template", "store"))
    ]
    assert private_uses == []


def test_one_file_uses_numbas_cache_and_compiler():
    """`cgutils` is part of Numba's interface for extensions, and `errors` of that for users."""
    users = {
        module[-1]
        for package in (fastarchive, fastarchive_kernels)
        for module, name in imports(package)
        if name[:2] == ["numba", "core"] and name[2] not in ("cgutils", "errors")
    }
    assert users == {"numba_internals"}


@pytest.mark.parametrize("name", fastarchive.__all__)
def test_every_public_name_loads_and_is_documented(name):
    assert getattr(fastarchive, name).__doc__
