"""Where a formula may break, and the best choice of breaks.

The printer writes these control characters into its LaTeX; nothing that leaves this package holds them.
"""

import re
from itertools import accumulate

from derive.emit.latex.metrics import width

LINE = 38.5  # em; the text is 160 mm, or 41.57 em, wide, and an equation's number takes the rest
INDENT = 1.0  # of a continued line

OPEN, CLOSE = "\x01", "\x02"  # round the inside of a bracket
CLAUSE, RELATION, TERM, FACTOR, ANYWHERE = "\x03", "\x04", "\x05", "\x06", "\x07"  # breaks, from best to worst

_COSTS = {CLAUSE: 0.0, RELATION: 1.0, TERM: 3.0, FACTOR: 9.0, ANYWHERE: 200.0}
_LINE_COST, _DEPTH_COST, _SLACK_COST = 12.0, 7.0, 6.0
_UNBREAKABLE = 8.0  # em; so short a piece of a formula in a paragraph stays whole
_TIMES = r"\times "
_MARK = re.compile("([\x01-\x07])")
_UNMARK = dict.fromkeys(range(1, 8))


def unbroken(marked: str) -> str:
    """The formula in one piece."""
    return marked.translate(_UNMARK)


def wrapping(marked: str) -> str:
    """The formula for a paragraph. TeX itself breaks after a sign or a relation, and is told of the other places."""
    if any(width(run) > _UNBREAKABLE for run in re.split(f"[{TERM}{RELATION}]", marked)):
        if any(width(run) > _UNBREAKABLE for run in re.split(f"[{TERM}{RELATION}{CLAUSE}]", marked)):
            marked = re.sub(f"[{FACTOR}{ANYWHERE}]", r"\\penalty2000 ", marked)
        marked = marked.replace(CLAUSE, r"\penalty700 ")
    return unbroken(marked)


def broken(marked: str, room: float) -> list[str]:
    """The formula as few lines of at most `room` em, broken outside brackets and between terms where possible."""
    pieces, marks, costs, depth = [""], [CLAUSE], [0.0], 0
    for part in _MARK.split(marked):
        if part in (OPEN, CLOSE):
            depth += 1 if part == OPEN else -1
        elif part in _COSTS:
            pieces.append("")
            marks.append(part)
            costs.append(_COSTS[part] + _DEPTH_COST * depth)
        else:
            pieces[-1] += part
    ends = [0.0, *accumulate(map(width, pieces))]
    if ends[-1] <= room:
        return ["".join(pieces)]
    leads = [0.0, *(INDENT + width(_TIMES) * (mark == FACTOR) for mark in marks[1:])]
    best = [(0.0, 0)]  # for each place, the least cost of the lines before it and the start of the last of them
    for end in range(1, len(pieces) + 1):
        options: list[tuple[float, int]] = []
        for start in reversed(range(end)):
            slack = 1 - (leads[start] + ends[end] - ends[start]) / room
            if slack >= 0 or not options:
                options.append((best[start][0] + _LINE_COST + costs[start] + _SLACK_COST * slack**2, start))
            elif ends[end] - ends[start] > room:
                break
        best.append(min(options))
    lines, end = [], len(pieces)
    while end:
        start = best[end][1]
        lead = r"\quad " + _TIMES * (marks[start] == FACTOR) if start else ""
        lines.append(lead + "".join(pieces[start:end]).strip())
        end = start
    return lines[::-1]
