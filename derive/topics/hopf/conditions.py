"""Where a block of an ordinary differential equation's Jacobian has a pair of imaginary eigenvalues.

By Orlando's formula the last but one Hurwitz determinant vanishes exactly when two eigenvalues add up to zero.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from derive.algebra.calculus import differentiate
from derive.algebra.compact import size
from derive.algebra.matrices import hurwitz_determinant
from derive.algebra.steps import Let, inline
from derive.dynamics.taylor import Taylor
from derive.errors import UNDEFINED
from derive.topics.hopf.record import HopfCondition, HopfConditions, HopfCrossing
from derive.topics.local.critical_set import CriticalSet
from derive.topics.local.critical_values import critical_sheet, critical_values
from derive.topics.local.derivation import PRINTED_SIZE, TRIAL_SIZE, LocalDerivation
from derive.topics.local.examples import with_examples
from derive.topics.local.record import Crosses, Excluded, ImaginaryPair, LocalStatement, Scalar
from derive.topics.stability.record import Block, Linearisation

MOST_STATES = 5  # the condition of a larger block stays in the names of its coefficients


def hopf_conditions(
    table: Taylor, linearisation: Linearisation, parameters: Sequence[sp.Symbol] | None = None
) -> HopfConditions:
    """Solve for `parameters`: by default those that the file names or scans, and else the simplest for each block."""
    sheet = LocalDerivation(table, linearisation)
    found = [_condition(sheet, block, parameters) for block in linearisation.blocks if len(block.states) > 1]
    stated = [replace(item, statements=_statements(sheet, item)) for item in found if isinstance(item, HopfCondition)]
    return HopfConditions(
        linearisation,
        tuple(item for item in stated if item.statements),
        tuple(item for item in found if isinstance(item, Excluded)),
        tuple(item for item in stated if not item.statements),
    )


def _statements(sheet: LocalDerivation, found: HopfCondition) -> tuple[LocalStatement, ...]:
    """That the pair is there, and its crossing speeds, as far as they have examples."""
    steps, omega = (*sheet.linearisation.entries, *found.block.coefficients), sheet.model.fresh("omega")
    equations = tuple(inline(e, steps) for e in (found.written, found.square - omega**2))
    where = CriticalSet(sheet.model, sheet.equilibrium, equations)
    pair = LocalStatement(where, found.block.states, steps, ImaginaryPair(omega, found.others))
    speeds = [
        Crosses(omega, c.critical.parameter, c.speed.step.value, c.speed.sign) for c in found.crossings if c.speed
    ]
    candidates = [pair, *(replace(pair, conclusion=speed) for speed in speeds)]
    on = sheet.on(found.written) if found.written != 0 and len(found.block.states) <= 3 else sheet
    return with_examples(on, candidates, found.crossings[0].critical.parameter if found.crossings else None)


def _condition(
    general: LocalDerivation, block: Block, parameters: Sequence[sp.Symbol] | None
) -> HopfCondition | Excluded:
    names = [step.symbol for step in block.coefficients]
    entries = {step.symbol: step.value for step in block.coefficients}
    order = len(names)

    def minor(k: int) -> sp.Expr:
        return hurwitz_determinant(names, k) if k > 0 else sp.S.One

    condition = minor(order - 1)
    square = names[1] if order <= 3 else names[-1] * minor(order - 3) / minor(order - 2)
    # The derivative of the characteristic polynomial at i*omega, split into its real part and omega times the rest.
    slopes = [(k + 1) * c for k, c in enumerate([*names[-2::-1], sp.S.One])]
    real, imaginary = (sp.Add(*[c * (-square) ** k for k, c in enumerate(slopes[j::2])]) for j in (0, 1))
    factor = -2 * square / ((real**2 + square * imaginary**2) * minor(order - 3))
    if order <= 3:
        factor = -sp.S.Half if order == 2 else -1 / (2 * (names[0] ** 2 + square))
    others = tuple(minor(k) for k in range(1, order - 1))
    frequency = Scalar(Let(general.model.fresh("Omega"), square), None)
    if order > MOST_STATES:
        return HopfCondition(block, condition, condition, square, frequency, others, factor, ())

    written = general.readable(condition.xreplace(entries))
    if sign := general.sign(written):
        return Excluded(block.states, written, sign)
    criticals = critical_values(general, written, parameters)
    sheet = critical_sheet(general, written, criticals) if written != 0 else general.continued()
    with suppress(*UNDEFINED):
        frequency = sheet.scalar(frequency.step.symbol, square.xreplace(entries))
    if frequency.sign == -1 and order <= 3:
        return Excluded(block.states, frequency.step.value, -1, written)
    crossings = tuple(
        HopfCrossing(c, _speed(sheet, condition.xreplace(entries), factor.xreplace(entries), c.parameter))
        for c in criticals
    )
    return HopfCondition(block, condition, written, square, frequency, others, factor, crossings)


def _speed(sheet: LocalDerivation, condition: sp.Expr, factor: sp.Expr, parameter: sp.Symbol) -> Scalar | None:
    along = sheet.closed(condition)
    if along is None or size(along) > TRIAL_SIZE:
        return None
    speed = factor * differentiate(along, parameter)
    if size(sheet.explicit(speed)) > PRINTED_SIZE:
        return None
    return sheet.scalar(sheet.model.fresh("alpha_prime"), sheet.explicit(speed))
