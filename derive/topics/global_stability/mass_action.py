"""Volterra's function for rates that are sums of monomials, as in epidemic models with several classes.

Let u be the states over their equilibrium values, and h(z) = z - 1 - log z >= 0. A term of the rate of x with the
value F at the equilibrium and the monomial m adds F*(h(m(u)) - h(m(u)/u_x) + log u_x) to the derivative. The
logarithms cancel, since the F of one rate add up to zero. What is left is a sum of multiples of h.
"""

from collections import defaultdict

import sympy as sp

from derive.algebra.compact import shortened
from derive.algebra.steps import Let
from derive.model.naming import free_stems, numbered
from derive.prover.conditions import signed, zero
from derive.prover.premises import Premises
from derive.prover.stoichiometry import Link, rows_of, weighted
from derive.prover.theorem import NoProof
from derive.topics.global_stability.lyapunov_derivative import Deviations
from derive.topics.global_stability.record import Lyapunov

Powers = tuple[int, ...]


def mass_action(premises: Premises, terms: Deviations) -> tuple[Premises, Lyapunov]:
    """Premises under which Volterra's function never rises, with weights that cancel every h that has both signs."""
    model, states = premises.model, list(terms.point)
    if set(terms.volterra) != set(states):
        raise NoProof("a state is not positive at the equilibrium")
    shares = _shares(premises, terms)
    links = []
    for share in (share for share in shares.values() if len(share) == 2):
        (x, first), (y, second) = share.items()
        if premises.quick.sign(first * second) == -1:
            links.append(Link(x, y, shortened(-first / second)))
    weights = {x: weight for group in weighted(states, links) for x, weight in group.items()}
    names, steps, form, strict = numbered(model, next(free_stems(model, "mqp"))), [], [], []
    for powers, share in shares.items():
        value = shortened(-sp.Add(*[weights[x] * part for x, part in share.items()]))
        if value != 0 and not premises.proves(zero(value)):
            premises = premises.needing(signed(value, 1, strict=False), "no term of the derivative is positive")
            ratio = sp.Mul(*[(x / terms.point[x]) ** k for x, k in zip(states, powers)])
            steps.append(Let(next(names), value))
            form.append(steps[-1].symbol * (ratio - 1 - sp.log(ratio)))
            strict += [powers] * premises.quick.proves(signed(value))
    free = sp.Matrix(strict or [(0,) * len(states)]).nullspace()
    pinned = tuple(x for k, x in enumerate(states) if not any(direction[k] for direction in free))
    argument = Lyapunov(
        terms.function(weights),
        sp.Add(*form),
        tuple(steps),
        sp.S.Zero,
        pinned=pinned,
        downstream=terms.downstream,
        quadratic=False,
    )
    return premises, argument


def _shares(premises: Premises, terms: Deviations) -> dict[Powers, dict[sp.Symbol, sp.Expr]]:
    """For each monomial, what each state's term at weight 1 adds to the coefficient of its h."""
    states, rows = list(terms.point), rows_of(premises.region)
    shares: dict[Powers, dict[sp.Symbol, sp.Expr]] = defaultdict(lambda: defaultdict(lambda: sp.S.Zero))
    for x in states:
        for piece in rows[x]:
            exponents = piece.as_independent(*states, as_Add=False)[1].as_powers_dict()
            if any(base not in (1, *states) or not sp.S(k).is_Integer for base, k in exponents.items()):
                raise NoProof("a term is not a monomial in the states", piece)
            powers, flux = tuple(int(exponents.get(y, 0)) for y in states), piece.xreplace(terms.point)
            shares[powers][x] += flux
            shares[tuple(k - (y == x) for y, k in zip(states, powers))][x] -= flux
    return {powers: share for powers, share in shares.items() if any(powers)}
