"""Displayed formulas that fit the page and may run over several."""

from collections.abc import Sequence
from math import ceil
from typing import Any

import sympy as sp

from derive.emit.latex.formulas import formula, operand, row, spelt
from derive.emit.latex.lines import FACTOR, LINE, RELATION, broken, unbroken
from derive.emit.latex.metrics import width
from derive.emit.latex.printer import Printer

WIDEST_LEFT = 5.0  # em; a wider left side is not aligned with others
WIDEST_MATRIX = 34.0
_COLUMN_GAP = 2.0
_MOST_ABREAST = 5
_SHORT = 14.0
_MOST_COLUMNS = 10  # of amsmath's matrices
_MOST_ROWS = 12
_MOST_UNBROKEN = 5  # lines; a longer display may run over the page
_BLANK = "{\0"  # starts the stand-in for a matrix
_NEW_LINE = "\x08"  # within one formula


def display(
    printer: Printer, items: Sequence[Any], end: str = ".", by: sp.Symbol | None = None, tag: str | None = ""
) -> str:
    """One formula for each of `items`, aligned at the first relation, with commas between them and `end` last.

    Short ones share a line. A matrix that is too wide gets a letter, and its entries follow.
    The display has one number. `tag` is the label of that number, if any; with None there is no number.
    """
    if not items:
        return ""
    match [row(item) for item in items]:
        case [[name, "=", sp.MatrixBase() as matrix]] if matrix.cols > 1 and not _matrix(printer, matrix):
            letter = unbroken(formula(printer, name))
            return f"the {_shape(matrix)} matrix ${letter}$ with {_entries(printer, matrix, letter, end, tag)}"
    wide: list[sp.MatrixBase] = []
    items = [operand(printer, x) if len(items) > 1 and isinstance(x, sp.Or) else x for x in items]
    rows = [_row(printer, item, by, wide) for item in items]
    ends = [","] * (len(rows) - 1) + ["," if wide else end]
    tex = _environment(_aligned([(marked + mark, extra) for (marked, extra), mark in zip(rows, ends)]), tag)
    for k, matrix in enumerate(wide):
        tex += f"\n{'and' if k else 'where'} the {_shape(matrix)} matrix ${_letter(k)}$ has "
        tex += _entries(printer, matrix, _letter(k), end if k == len(wide) - 1 else ",", tag and "")
    return tex


def _entries(printer: Printer, matrix: sp.MatrixBase, letter: str, end: str, tag: str | None) -> str:
    letter = f"[{letter}]" if "_" in letter else letter
    places = [(i, j) for i in range(matrix.rows) for j in range(matrix.cols) if matrix[i, j] != 0]
    comma = "," * (max(matrix.shape) > 9)
    entries = [[f"{letter}_{{{i + 1}{comma}{j + 1}}}", "=", matrix[i, j]] for i, j in places]
    return f"the nonzero entries\n{display(printer, entries, end, tag=tag)}" if entries else f"no nonzero entry{end}"


def _environment(lines: list[str], tag: str | None) -> str:
    """A single line has no mark of alignment."""
    body, label = " \\\\\n".join(lines), f"\\label{{{tag}}}" if tag else ""
    if tag is None:
        return f"\\[\n{body}\n\\]" if len(lines) == 1 else f"\\begin{{align*}}\n{body}\n\\end{{align*}}"
    if len(lines) > _MOST_UNBROKEN:
        body = " \\nonumber \\\\\n".join(lines)
        return f"\\begin{{align}}\n{body}{label}\n\\end{{align}}"
    if len(lines) > 1:
        body = f"\\begin{{aligned}}\n{body}\n\\end{{aligned}}"
    return f"\\begin{{equation}}{label}\n{body}\n\\end{{equation}}"


def _shape(matrix: sp.MatrixBase) -> str:
    return rf"${matrix.rows} \times {matrix.cols}$"


def _letter(number: int) -> str:
    return r"\mathsf{M}" + (f"^{{({number + 1})}}" if number else "")


def _row(printer: Printer, item: Any, by: sp.Symbol | None, wide: list[sp.MatrixBase]) -> tuple[str, dict[str, str]]:
    """The formula, in which a blank of the same width stands in for each matrix, and the matrix of each blank."""
    parts = []
    matrices: dict[str, str] = {}
    previous = None
    for part in spelt(printer, item):
        if not isinstance(part, sp.MatrixBase):
            tex = formula(printer, part, by=by)
        elif fitting := _matrix(printer, part):
            tex = _BLANK + " " * len(matrices) + "0" * int(2 * fitting[1] + 1) + "}"
            matrices[tex] = fitting[0]
        elif part.cols == 1:
            tex = formula(printer, part)
        else:
            tex = _letter(len(wide))
            wide.append(part)
        parts.append(FACTOR * (isinstance(previous, sp.MatrixBase) and isinstance(part, sp.MatrixBase)) + tex)
        previous = part
    return " ".join(parts), matrices


def _matrix(printer: Printer, matrix: sp.MatrixBase) -> tuple[str, float] | None:
    """The matrix and its width, or None if it does not fit."""
    cells = [[unbroken(formula(printer, entry)) for entry in line] for line in matrix.tolist()]
    size = 0.9 + sum(0.92 + max(map(width, column)) for column in zip(*cells))
    if size > WIDEST_MATRIX or matrix.cols > _MOST_COLUMNS or matrix.rows > _MOST_ROWS:
        return None
    is_tall = any(r"\frac" in cell for line in cells for cell in line)
    lines = [" & ".join(r"\displaystyle " * (r"\frac" in cell) + cell for cell in line) for line in cells]
    body = (" \\\\[2.5ex]\n" if is_tall else " \\\\\n").join(lines)
    return f"\\begin{{pmatrix}}\n{body}\n\\end{{pmatrix}}", size


def _aligned(rows: list[tuple[str, dict[str, str]]]) -> list[str]:
    sides = [_sides(marked) for marked, _ in rows]
    if not all(left for left, _ in sides):
        sides = [("", marked) for marked, _ in rows]
    room = LINE - max(width(left) for left, _ in sides)
    blocks = []
    for (left, right), (_, matrices) in zip(sides, rows):
        block = f"{left}&" + f"{_NEW_LINE}&".join(broken(right, room))
        for blank, tex in matrices.items():
            block = block.replace(blank, tex)
        blocks.append(block)
    count = _columns([(width(left), width(right)) for left, right in sides])
    if count == len(blocks) and _NEW_LINE not in blocks[0]:
        return [" \\qquad\n".join(block.replace("&", "", 1) for block in blocks)]
    lines = [" & ".join(blocks[k : k + count]) for k in range(0, len(blocks), count)]
    packed = _packed(blocks, sides, room)
    if count == 1 or (len(blocks) % count and len(packed) <= len(lines)):
        lines = packed
    lines = _NEW_LINE.join(lines).split(_NEW_LINE)
    return lines if len(lines) > 1 else [lines[0].replace("&", "", 1)]


def _sides(marked: str) -> tuple[str, str]:
    left, found, right = marked.partition(RELATION)
    return (unbroken(left), right) if found and width(left) <= WIDEST_LEFT and _BLANK not in left else ("", marked)


def _columns(widths: list[tuple[float, float]]) -> int:
    """The fewest columns that give the fewest lines."""

    def fit(count: int) -> bool:
        columns = [widths[k::count] for k in range(count)]
        return sum(max(side) for column in columns for side in zip(*column)) + _COLUMN_GAP * (count + 1) <= LINE

    counts = [1, *filter(fit, range(2, min(_MOST_ABREAST, len(widths)) + 1))]
    return min(counts, key=lambda count: ceil(len(widths) / count))


def _packed(blocks: list[str], sides: list[tuple[str, str]], room: float) -> list[str]:
    """One column, in which short formulas that follow one another share a line."""
    lines: list[str] = []
    spare = 0.0
    for block, (left, right) in zip(blocks, sides):
        size = width(left) + width(right)
        is_short = size <= _SHORT and _BLANK not in right
        if is_short and size + _COLUMN_GAP <= spare:
            lines[-1] += " \\qquad " + block.replace("&", "", 1)
            spare -= size + _COLUMN_GAP
        else:
            lines.append(block)
            spare = 0.85 * room - width(right) if is_short else 0.0
    return lines
