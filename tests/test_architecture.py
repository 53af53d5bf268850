"""What docs/architecture.md promises of the code."""

import ast
from pathlib import Path

PACKAGE = Path(__file__).parent.parent / "derive"
STAGES = ["errors", "model", "algebra", "analysis", "numerics", "verify", "emit", "derivation", "pipeline", "study"]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield node.module or ""
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def sources(stage):
    return [*(PACKAGE / stage).rglob("*.py"), *PACKAGE.glob(f"{stage}.py")]


def test_no_stage_imports_a_later_one():
    backwards = [
        (path.name, module)
        for k, stage in enumerate(STAGES)
        for path in sources(stage)
        for module in imports(path)
        if module.startswith("derive.") and module.split(".")[1] in STAGES[k + 1 :]
    ]
    assert all(map(sources, STAGES))
    assert backwards == []


def test_the_algebra_knows_no_model():
    assert not [path for path in sources("algebra") if any(m.startswith("derive.model") for m in imports(path))]


def test_the_engine_names_no_paper():
    papers = [path.stem for path in (PACKAGE / "papers").glob("*.toml")]
    files = [*PACKAGE.rglob("*.py"), *(PACKAGE.parent / "templates").rglob("*.jinja")]
    assert len(papers) == 5
    assert [path for path in files if any(name in path.read_text(encoding="utf-8") for name in papers)] == []


def test_nothing_evaluates_text_or_hopes_for_simplify():
    banned = {"eval", "sympify", "parse_expr", "simplify"}
    calls = [
        (path.name, node.lineno)
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and ast.unparse(node.func).removeprefix("sp.") in banned
        if "strict=True" not in ast.unparse(node)  # which refuses text
    ]
    assert calls == []
