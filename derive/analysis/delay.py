"""Stability of an equilibrium of a delay model: for all delays where that can be said, and else the critical delays."""

from dataclasses import dataclass, replace
from typing import Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.matrices import characteristic_coefficients, hurwitz_conditions
from derive.algebra.polynomials import Ring, coefficients
from derive.algebra.steps import Let, inline
from derive.analysis.characteristic import Characteristic, characteristic
from derive.analysis.critical_points import CriticalSet
from derive.analysis.local_statements import (
    CriticalDelays,
    StableWithDelay,
    Statement,
    UnstableWithDelay,
    nonzero,
    with_examples,
)
from derive.analysis.stability import Linearisation
from derive.analysis.taylor import Taylor
from derive.analysis.theorems.conditions import renamed
from derive.analysis.workings import Workings, diagonal_blocks

Argument = Literal[
    "undelayed",  # the block's equation holds no delay
    "cooperative",  # no entry is negative but on the present diagonal, so the rightmost root is real
    "frequency",  # stable without delay, and the frequency equation has no positive root
    "dominance",  # the undelayed diagonal outweighs all else: `comparison` has positive leading minors
]


@dataclass(frozen=True)
class DelayBlock:
    """One factor of the characteristic equation. It is stable at every delay where all of `stable` hold.

    Conditions are in the names of `entries` and of the equation's steps, or written out for a single state. If the
    coefficients depend on a delay, they are conditions at the given delay.
    """

    states: tuple[sp.Symbol, ...]
    entries: tuple[Let, ...]  # the first Taylor coefficients, reduced by the equilibrium equations
    equation: Characteristic
    undelayed: tuple[sp.Expr, ...]  # all positive exactly when the block is stable with the lags set to zero
    argument: Argument
    comparison: tuple[Let, ...]
    stable: tuple[Boolean, ...]  # without those that are proved, so that none is left if the block is always stable
    is_exact: bool  # whether `stable` is also necessary
    is_unstable: bool  # proved to have a positive real root at every delay
    is_empty: bool  # proved: one of `stable` never holds
    frequencies: tuple[sp.Expr, ...]  # omega**2 from a frequency equation of degree 1 or 2, the rising root first
    crossing: Statement | None = None  # of the critical delays, if a point with a positive frequency was found


@dataclass(frozen=True)
class DelayStability:
    """The factors of the characteristic equation at one equilibrium."""

    linearisation: Linearisation
    blocks: tuple[DelayBlock, ...]
    stability: Statement | None = None  # None on a continuum, and where no point was found that it applies to

    @property
    def statements(self) -> tuple[Statement, ...]:
        """All that is stated of this equilibrium."""
        return tuple(filter(None, (self.stability, *(block.crossing for block in self.blocks))))

    @property
    def is_stable(self) -> bool:
        """Whether the equilibrium is proved stable at every delay, wherever it exists."""
        return not any(block.stable for block in self.blocks)

    @property
    def is_unstable(self) -> bool:
        """Whether it is proved unstable at every delay."""
        return any(block.is_unstable for block in self.blocks)

    @property
    def is_lost(self) -> bool:
        """Whether it is proved that no parameters make it stable at every delay."""
        return self.is_unstable or any(block.is_empty and block.is_exact for block in self.blocks)


def delay_stability(table: Taylor, linearisation: Linearisation) -> DelayStability:
    """Split the characteristic equation into factors, and use on each the sharpest argument that applies."""
    values = {
        name: value
        for named, part in zip(table.matrices, linearisation.lagged)
        for name, value in zip(named, part)
        if name != 0 and value != 0
    }
    matrices = [matrix.applyfunc(lambda name: name if name in values else 0) for matrix in table.matrices]
    sheet = Workings(table, linearisation)
    sheet.give([Let(*item) for item in values.items()])
    blocks = []
    for indices in sorted(diagonal_blocks(sum(matrices[1:], matrices[0]))):
        parts = [matrix.extract(indices, indices) for matrix in matrices]
        entries = tuple(Let(name, values[name]) for part in parts for name in part if name != 0)
        block = _block(sheet.continued(), indices, parts, entries)
        blocks.append(replace(block, crossing=_crossing(sheet, block)))
    found = DelayStability(linearisation, tuple(blocks))
    return found if linearisation.equilibrium.is_continuum else replace(found, stability=_stability(sheet, found))


def _stability(sheet: Workings, found: DelayStability) -> Statement | None:
    """The statement on all factors together. They reuse their coefficients' names, so conditions are written out."""
    where, states = CriticalSet(sheet.model, sheet.equilibrium), sheet.model.states
    if found.is_lost:
        statement = Statement(where, states, (), UnstableWithDelay(always=found.is_unstable))
    else:
        steps = [(*b.entries, *b.equation.steps, *b.comparison) for b in found.blocks]
        written = [{s.symbol: inline(s.symbol, each) for s in each} for each in steps]
        hypotheses = tuple(renamed(c, names) for b, names in zip(found.blocks, written) for c in b.stable)
        iff = bool(hypotheses) and all(block.is_exact for block in found.blocks if block.stable)
        statement = Statement(where, states, (), StableWithDelay(), hypotheses, iff=iff)
    return next(iter(with_examples(sheet, [statement])), None)


def _crossing(sheet: Workings, block: DelayBlock) -> Statement | None:
    found = block.equation.crossings
    if found is None or not block.stable:
        return None
    steps = (*block.entries, *block.equation.steps)
    where = CriticalSet(sheet.model, sheet.equilibrium, (inline(found.equation, steps),))
    conclusion = CriticalDelays(found.omega, found.lag, found.phase.symbol, found.direction, not found.reduced)
    statement = Statement(where, block.states, (*steps, *found.angle), conclusion, regular=nonzero(found.divisor))
    return next(iter(with_examples(sheet, [statement])), None)


def _block(sheet: Workings, indices: list[int], parts: list[sp.MatrixBase], entries: tuple[Let, ...]) -> DelayBlock:
    model = sheet.model
    equation = characteristic(model, parts)
    for step in equation.steps:
        sheet.give([step])
    undelayed = _undelayed(equation)
    shown = sheet.readable if len(indices) == 1 else sp.S
    conditions: list[Boolean] = [shown(e) > 0 for e in undelayed]
    comparison: tuple[Let, ...] = ()
    frequencies: tuple[sp.Expr, ...] = ()
    is_exact = True
    argument: Argument
    if len(equation.terms) == 1:
        argument = "undelayed"
    elif _is_cooperative(sheet, parts):
        argument = "cooperative"
    elif equation.crossings:
        argument, (_, *h) = "frequency", equation.crossings.polynomial
        is_exact = len(h) <= 2 and not equation.crossings.reduced and not sheet.table.depends_on_delay
        if len(h) == 2:
            root = sp.sqrt(h[0] ** 2 - 4 * h[1])
            frequencies = tuple(sp.Mul(sp.S.Half, sign * root - h[0], evaluate=False) for sign in (1, -1))
            conditions += [h[1] >= 0, sp.Or(h[0] >= 0, h[0] ** 2 < 4 * h[1])]
        else:
            frequencies = (-h[0],) if len(h) == 1 else ()
            conditions += [shown(c) >= 0 for c in h]
    else:
        argument, is_exact = "dominance", False
        comparison, minors = _comparison(sheet, parts)
        conditions = [minor > 0 for minor in minors]
    constant = sp.Add(*[part.xreplace({equation.root: sp.S.Zero}) for _, part in equation.terms])
    is_unstable = sheet.sign(constant) == -1
    stable = tuple(c for c in conditions if is_unstable or argument == "dominance" or not sheet.proves(c))
    is_empty = argument == "frequency" and any(sheet.proves(sp.Not(c)) for c in stable)
    states = tuple(model.states[k] for k in indices)
    return DelayBlock(
        states, entries, equation, undelayed, argument, comparison, stable, is_exact, is_unstable, is_empty, frequencies
    )


def _undelayed(equation: Characteristic) -> tuple[sp.Expr, ...]:
    total = sp.Add(*[part for _, part in equation.terms])
    ring = Ring([total], first=[equation.root])
    values = [ring.expression(c) for c in coefficients(ring.numerator(total), 0)[-2::-1]]
    names = [sp.Symbol(f"_{k}") for k in range(len(values))]
    return tuple(condition.xreplace(dict(zip(names, values))) for condition in hurwitz_conditions(names))


def _is_cooperative(sheet: Workings, parts: list[sp.MatrixBase]) -> bool:
    present = parts[0]
    entries = [present[i, j] for i in range(present.rows) for j in range(present.cols) if i != j]
    return all(sheet.sign(entry) in (0, 1) for entry in [*(e for part in parts[1:] for e in part), *entries])


def _comparison(sheet: Workings, parts: list[sp.MatrixBase]) -> tuple[tuple[Let, ...], list[sp.Expr]]:
    """The entries of a matrix that bounds the block from above for every delay, and its leading minors."""
    size = parts[0].rows
    steps, matrix = [], sp.zeros(size)
    for i in range(size):
        for j in range(size):
            bounds = [part[i, j] if i == j and part is parts[0] else sp.Abs(part[i, j]) for part in parts]
            if sp.Add(*bounds) != 0:
                matrix[i, j] = sheet.model.fresh(f"Lambda{i + 1}{j + 1}")
                steps.append(Let(matrix[i, j], sp.Add(*bounds)))
    return tuple(steps), [characteristic_coefficients(matrix[:k, :k])[-1] for k in range(1, size + 1)]
