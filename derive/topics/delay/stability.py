"""Stability of an equilibrium of a delay model: for all delays where that can be said, and else the critical delays."""

from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.matrices import characteristic_coefficients, diagonal_blocks, hurwitz_conditions
from derive.algebra.polynomials import Ring, coefficients
from derive.algebra.steps import Let, inline
from derive.dynamics.taylor import Taylor
from derive.prover.conditions import renamed
from derive.topics.delay.characteristic_equation import characteristic
from derive.topics.delay.record import Argument, Characteristic, DelayBlock, DelayStability
from derive.topics.local.critical_set import CriticalSet
from derive.topics.local.derivation import LocalDerivation
from derive.topics.local.examples import with_examples
from derive.topics.local.record import CriticalDelays, LocalStatement, StableWithDelay, UnstableWithDelay, nonzero
from derive.topics.stability.record import Linearisation


def delay_stability(table: Taylor, linearisation: Linearisation) -> DelayStability:
    """Split the characteristic equation into factors, and use on each the sharpest argument that applies."""
    values = {
        name: value
        for named, part in zip(table.matrices, linearisation.lagged)
        for name, value in zip(named, part)
        if name != 0 and value != 0
    }
    matrices = [matrix.applyfunc(lambda name: name if name in values else 0) for matrix in table.matrices]
    sheet = LocalDerivation(table, linearisation)
    sheet.give([Let(*item) for item in values.items()])
    blocks = []
    for indices in sorted(diagonal_blocks(sum(matrices[1:], matrices[0]))):
        parts = [matrix.extract(indices, indices) for matrix in matrices]
        entries = tuple(Let(name, values[name]) for part in parts for name in part if name != 0)
        block = _block(sheet.continued(), indices, parts, entries)
        blocks.append(replace(block, crossing=_crossing(sheet, block)))
    found = DelayStability(linearisation, tuple(blocks))
    return found if linearisation.equilibrium.is_continuum else replace(found, stability=_stability(sheet, found))


def _stability(sheet: LocalDerivation, found: DelayStability) -> LocalStatement | None:
    """The statement on all factors together. They reuse their coefficients' names, so conditions are written out."""
    where, states = CriticalSet(sheet.model, sheet.equilibrium), sheet.model.states
    if found.is_lost:
        statement = LocalStatement(where, states, (), UnstableWithDelay(always=found.is_unstable))
    else:
        steps = [(*b.entries, *b.equation.steps, *b.comparison) for b in found.blocks]
        written = [{s.symbol: inline(s.symbol, each) for s in each} for each in steps]
        hypotheses = tuple(renamed(c, names) for b, names in zip(found.blocks, written) for c in b.stable)
        iff = bool(hypotheses) and all(block.is_exact for block in found.blocks if block.stable)
        statement = LocalStatement(where, states, (), StableWithDelay(), hypotheses, iff=iff)
    return next(iter(with_examples(sheet, [statement])), None)


def _crossing(sheet: LocalDerivation, block: DelayBlock) -> LocalStatement | None:
    found = block.equation.crossings
    if found is None or not block.stable:
        return None
    steps = (*block.entries, *block.equation.steps)
    where = CriticalSet(sheet.model, sheet.equilibrium, (inline(found.equation, steps),))
    conclusion = CriticalDelays(found.omega, found.lag, found.phase.symbol, found.direction, not found.reduced)
    statement = LocalStatement(where, block.states, (*steps, *found.angle), conclusion, regular=nonzero(found.divisor))
    return next(iter(with_examples(sheet, [statement])), None)


def _block(
    sheet: LocalDerivation, indices: list[int], parts: list[sp.MatrixBase], entries: tuple[Let, ...]
) -> DelayBlock:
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


def _is_cooperative(sheet: LocalDerivation, parts: list[sp.MatrixBase]) -> bool:
    present = parts[0]
    entries = [present[i, j] for i in range(present.rows) for j in range(present.cols) if i != j]
    return all(sheet.sign(entry) in (0, 1) for entry in [*(e for part in parts[1:] for e in part), *entries])


def _comparison(sheet: LocalDerivation, parts: list[sp.MatrixBase]) -> tuple[tuple[Let, ...], list[sp.Expr]]:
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
