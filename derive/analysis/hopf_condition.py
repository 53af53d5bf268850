"""Where a block of an ordinary differential equation's Jacobian has a pair of imaginary eigenvalues.

By Orlando's formula the last but one Hurwitz determinant vanishes exactly when two eigenvalues add up to zero.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from derive.algebra.calculus import differentiate
from derive.algebra.compact import size
from derive.algebra.matrices import hurwitz_determinant
from derive.algebra.steps import Let, inline
from derive.analysis.critical import Critical, Excluded, critical_sheet, critical_values
from derive.analysis.critical_points import CriticalSet
from derive.analysis.local_statements import Crosses, ImaginaryPair, Statement, with_examples
from derive.analysis.stability import Block, Linearisation
from derive.analysis.taylor import Taylor
from derive.analysis.workings import PRINTED_SIZE, TRIAL_SIZE, Scalar, Workings

MOST_STATES = 5  # the condition of a larger block stays in the names of its coefficients


@dataclass(frozen=True)
class HopfCrossing:
    """The critical value of one parameter, and d Re(lambda)/d(parameter) there if that has a short closed form."""

    critical: Critical
    speed: Scalar | None


@dataclass(frozen=True)
class HopfCondition:
    """A block has the eigenvalues +-i*omega where `condition` is 0 and `square` = omega**2 is positive.

    Its other eigenvalues are then stable exactly when every one of `others` is positive. The crossing speed is `factor`
    times the total derivative of `condition`. All four are in the names of the block's coefficients.
    """

    block: Block
    condition: sp.Expr
    written: sp.Expr  # `condition` in the model's own terms, or else in the Jacobian's entries
    square: sp.Expr
    frequency: Scalar  # `square`, written out as far as it stays short
    others: tuple[sp.Expr, ...]
    factor: sp.Expr
    crossings: tuple[HopfCrossing, ...]
    statements: tuple[Statement, ...] = ()  # the first is that the pair is there


@dataclass(frozen=True)
class HopfConditions:
    """The blocks of two or more states that may have imaginary eigenvalues, and those that are proved to have none."""

    linearisation: Linearisation
    conditions: tuple[HopfCondition, ...]
    excluded: tuple[Excluded, ...]
    unmet: tuple[HopfCondition, ...] = ()  # not excluded, but no admissible point was found that meets them


def hopf_conditions(
    table: Taylor, linearisation: Linearisation, parameters: Sequence[sp.Symbol] | None = None
) -> HopfConditions:
    """Solve for `parameters`: by default those that the file names or scans, and else the simplest for each block."""
    sheet = Workings(table, linearisation)
    found = [_condition(sheet, block, parameters) for block in linearisation.blocks if len(block.states) > 1]
    stated = [replace(item, statements=_statements(sheet, item)) for item in found if isinstance(item, HopfCondition)]
    return HopfConditions(
        linearisation,
        tuple(item for item in stated if item.statements),
        tuple(item for item in found if isinstance(item, Excluded)),
        tuple(item for item in stated if not item.statements),
    )


def _statements(sheet: Workings, found: HopfCondition) -> tuple[Statement, ...]:
    """That the pair is there, and its crossing speeds, as far as they have examples."""
    steps, omega = (*sheet.linearisation.entries, *found.block.coefficients), sheet.model.fresh("omega")
    equations = tuple(inline(e, steps) for e in (found.written, found.square - omega**2))
    where = CriticalSet(sheet.model, sheet.equilibrium, equations)
    pair = Statement(where, found.block.states, steps, ImaginaryPair(omega, found.others))
    speeds = [
        Crosses(omega, c.critical.parameter, c.speed.step.value, c.speed.sign) for c in found.crossings if c.speed
    ]
    candidates = [pair, *(replace(pair, conclusion=speed) for speed in speeds)]
    on = sheet.on(found.written) if found.written != 0 and len(found.block.states) <= 3 else sheet
    return with_examples(on, candidates, found.crossings[0].critical.parameter if found.crossings else None)


def _condition(general: Workings, block: Block, parameters: Sequence[sp.Symbol] | None) -> HopfCondition | Excluded:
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
    with suppress(ZeroDivisionError):
        frequency = sheet.scalar(frequency.step.symbol, square.xreplace(entries))
    if frequency.sign == -1 and order <= 3:
        return Excluded(block.states, frequency.step.value, -1, written)
    crossings = tuple(
        HopfCrossing(c, _speed(sheet, condition.xreplace(entries), factor.xreplace(entries), c.parameter))
        for c in criticals
    )
    return HopfCondition(block, condition, written, square, frequency, others, factor, crossings)


def _speed(sheet: Workings, condition: sp.Expr, factor: sp.Expr, parameter: sp.Symbol) -> Scalar | None:
    along = sheet.closed(condition)
    if along is None or size(along) > TRIAL_SIZE:
        return None
    speed = factor * differentiate(along, parameter)
    if size(sheet.explicit(speed)) > PRINTED_SIZE:
        return None
    return sheet.scalar(sheet.model.fresh("alpha_prime"), sheet.explicit(speed))
