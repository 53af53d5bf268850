"""Print the benchmarks as a Markdown table. Name some of the groups to run only those."""

import sys

from benchmarks import commands, cycles, importing, numeric, planes, release, symbolic

GROUPS = {
    "symbolic": symbolic.rows,
    "numeric": numeric.rows,
    "cycles": cycles.rows,
    "planes": planes.rows,
    "importing": importing.rows,
    "commands": commands.rows,
    "release": release.rows,
}


def main() -> int:
    """Exit 1 if an alternative's answer differs from ours."""
    print("| Work | Derive | Against | Ratio | Target |\n|---|---|---|---|---|")
    agrees = True
    for group in sys.argv[1:] or GROUPS:
        for row in GROUPS[group]():
            work = row.work if row.agrees else f"{row.work}: THE ANSWERS DIFFER"
            print(f"| {work} | {row.ours} | {row.against} | {row.ratio} | {row.target} |", flush=True)
            agrees &= row.agrees
    return 0 if agrees else 1


if __name__ == "__main__":
    sys.exit(main())
