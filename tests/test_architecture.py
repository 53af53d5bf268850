"""What docs/architecture.md promises of the code."""

import ast
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

from derive.catalogue import TOPICS

PACKAGE = Path(__file__).parent.parent / "derive"
TEMPLATES = PACKAGE.parent / "templates"
LAYERS = ["portable", "model", "dynamics", "numerics", "checking", "results", "emit", "topics", "claims", "catalogue"]
TREES = {
    path.relative_to(PACKAGE).with_suffix("").parts: ast.parse(path.read_text(encoding="utf-8"))
    for path in PACKAGE.rglob("*.py")
}


def imported(tree):
    """The files of the package that a file imports anywhere: behind TYPE_CHECKING and inside functions too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom | ast.Import):
            for alias in node.names:
                top, *parts = f"{getattr(node, 'module', '')}.{alias.name}".strip(".").split(".")
                options = tuple(parts), (*parts, "__init__"), tuple(parts[:-1]), (*parts[:-1], "__init__")
                if top == "derive":
                    yield next(option for option in options if option in TREES)


IMPORTS = {file: set(imported(tree)) - {file} for file, tree in TREES.items()}


def reached(file):
    found, new = set(), {file}
    while new:
        found |= new
        new = set().union(*(IMPORTS[each] for each in new)) - found
    return found


def test_no_files_or_folders_import_each_other_in_a_circle():
    graph = defaultdict(set)
    for file, others in IMPORTS.items():
        for other in others:
            depth = next(k for k, (a, b) in enumerate(zip(file, other)) if a != b) + 1
            graph[file].add(other)
            graph[file[:depth]].add(other[:depth])
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        pytest.fail(" <- ".join("/".join(node) for node in error.args[1]))


def test_no_layer_imports_a_later_one():
    rank = {name: k for k, name in enumerate(LAYERS)}
    pairs = [(file, other) for file in IMPORTS for other in IMPORTS[file] if file[0] in rank and other[0] in rank]
    assert rank.keys() <= {file[0] for file in IMPORTS}
    assert [(file, other) for file, other in pairs if rank[other[0]] > rank[file[0]]] == []


@pytest.mark.parametrize(
    ("folder", "allowed"),
    [
        (("algebra",), {"algebra", "errors"}),
        (("prover", "signs"), {"prover", "algebra", "errors"}),
        (("portable",), {"portable"}),
    ],
)
def test_the_mathematics_and_the_portable_code_know_no_model(folder, allowed):
    files = [file for file in IMPORTS if file[: len(folder)] == folder]
    assert {other[0] for file in files for other in reached(file)} <= allowed


def test_a_check_imports_nothing_of_a_derivation():
    """Even through other files, it reaches only records, other checks, and the critical sets that statements name."""
    checks = [file for file in IMPORTS if file[0] == "topics" and file[-1].startswith("check")]
    shared = {("topics", "local", "critical_set")}
    used = {(file, other) for file in checks for other in reached(file) if other[0] == "topics" and other not in shared}
    assert len(checks) > 10
    assert sorted(pair for pair in used if not pair[1][-1].startswith(("check", "record"))) == []


def test_every_topic_is_listed_and_its_templates_bear_its_name():
    names = {topic.name for topic in TOPICS}
    assert {file[-2] for file in TREES if file[-1] == "topic"} == names
    for language, common in (("latex", {"report", "macros"}), ("python", {"module", "functions"})):
        assert {path.name.split(".")[0] for path in (TEMPLATES / language).iterdir()} <= names | common


def test_a_class_name_has_one_meaning():
    places = defaultdict(list)
    for file, tree in TREES.items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                places[file[0] == "portable", node.name].append("/".join(file))  # a module has names of its own
    assert {name: files for (_, name), files in places.items() if len(files) > 1} == {}


def test_the_engine_names_no_paper():
    papers = [path.stem for path in (PACKAGE / "papers").glob("*.toml")]
    files = [*PACKAGE.rglob("*.py"), *TEMPLATES.rglob("*.jinja")]
    assert len(papers) == 5
    assert [path for path in files if any(name in path.read_text(encoding="utf-8") for name in papers)] == []


def test_nothing_evaluates_text_or_hopes_for_solve_or_simplify():
    banned = {"eval", "sp.sympify", "sp.parse_expr", "sp.simplify", "sp.solve", "sympify", "parse_expr", "simplify"}
    calls = [
        (file, node.lineno)
        for file, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and ast.unparse(node.func) in banned
        if "strict=True" not in ast.unparse(node)  # which refuses text
    ]
    assert calls == []
