"""Conditions under which a quadratic form with varying coefficients is positive definite on a whole region."""

from collections.abc import Mapping, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.minors import leading_minors
from derive.algebra.steps import Let
from derive.prover.conditions import less, signed
from derive.prover.premises import Premises
from derive.prover.suprema import magnitude, supremum
from derive.prover.theorem import NoProof
from derive.topics.global_stability.quadratic_derivative import Pair

MOST_COUPLED = 3  # deviations in one block; twice as many where the coefficients are constant


def definite(
    premises: Premises, block: Sequence[sp.Symbol], names: Mapping[Pair, Let]
) -> tuple[Premises, list[Boolean]]:
    """Premises under which one block is positive definite, and the constant bounds on its coefficients that show it.

    The form is at least the one in the deviations' absolute values that has the least squares and the worst products.
    """
    region, purpose = premises.region, "the quadratic form is definite on the whole region"
    most = MOST_COUPLED * (1 if any(region.moves(step.value) for step in names.values()) else 2)
    if len(block) > most:
        raise NoProof(f"the quadratic form couples more than {most} states")
    exact = [signed(minor) for minor in sylvester(block, {pair: step.value for pair, step in names.items()})]
    if len(block) == 1 or not region.moves(sp.Tuple(*exact)):
        for condition in exact:
            premises = premises.everywhere(condition, purpose)
        return premises, []
    if premises.thorough and all(map(premises.proves, exact)):
        return premises, []
    entries, estimates = {}, []
    for (x, y), step in sorted(names.items(), key=lambda item: item[0][0] != item[0][1]):
        bound = supremum(region, -step.value) if x == y else magnitude(region, step.value)
        if not bound or (x == y and region.sign(bound) == 1):
            raise NoProof("a coefficient of the quadratic form has no constant bound that helps", step.value)
        limit = Let(premises.model.fresh(step.symbol.name + "_bar"), -bound if x == y else bound)
        premises, entries[x, y] = premises.defining(limit), limit.symbol * (1 if x == y else -1)
        estimates.append(
            less(limit.symbol, step.symbol, False) if x == y else less(sp.Abs(step.symbol), limit.symbol, False)
        )
    for minor in sylvester(block, entries):
        premises = premises.needing(signed(minor), purpose) if premises.fixed else premises.assuming(signed(minor))
    if not premises.fixed and not region.screen.meeting(premises.assumptions.hypotheses)[1].any():
        raise NoProof("no parameters were found that make the quadratic form definite on the whole region")
    return premises, estimates


def sylvester(block: Sequence[sp.Symbol], entries: Mapping[Pair, sp.Expr]) -> list[sp.Expr]:
    """Positive multiples of the leading minors of a quadratic form, which are all positive when it is definite."""
    rows = [[entries.get((x, y), entries.get((y, x), 0)) * (1 + (x == y)) for y in block] for x in block]
    return [minor.as_content_primitive()[1] for minor in leading_minors(sp.Matrix(rows))]
