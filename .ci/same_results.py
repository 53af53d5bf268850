"""Compare two output folders, and fail if a model's verdicts, checks, skipped steps or list of figures differ."""

import json
import sys
from pathlib import Path


def findings(out: Path) -> set[str]:
    """A line for each thing that must not depend on the versions of Python and of the libraries."""
    lines = {f"{figure.parent.name}: figure {figure.name}" for figure in out.glob("figures/*/*.pdf")}
    if not lines:
        sys.exit(f"{out} has no figures.")
    for path in out.glob("*.json"):
        results = json.loads(path.read_text(encoding="utf-8"))
        lines |= {f"{path.stem}: {c['id']} {c['verdict']} ({c['evidence']})" for c in results["claims"]}
        lines |= {f"{path.stem}: check of {c['name']}, passed: {c['passed']}" for c in results["checks"]}
        lines |= {f"{path.stem}: skipped {s['step']}" for s in results["skipped"]}
    return lines


if __name__ == "__main__":
    folders = {name: findings(Path(name)) for name in sys.argv[1:]}
    common = set.intersection(*folders.values())
    differences = [f"only in {name}: {line}" for name, lines in folders.items() for line in sorted(lines - common)]
    sys.exit("\n".join(differences) or 0)
