"""Equilibria on every face, for generic parameters."""

import random
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product
from string import ascii_lowercase

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.compact import Compactor, abbreviate, compact, shortened, size
from derive.algebra.elimination import Triangular, decompose
from derive.algebra.polynomials import (
    Poly,
    Ring,
    coefficients,
    irreducible_factors,
    is_zero,
    multiply_ratios,
    specialise,
)
from derive.algebra.steps import Let, inline, inlined_size
from derive.algebra.substitution import substitute
from derive.dynamics.faces import Face, evident_sign, faces, on_face
from derive.errors import InputError, TooLarge
from derive.model.model import Model
from derive.model.naming import free_stems, numbered
from derive.topics.equilibria.record import Equilibrium, Polynomial

PRINTED_TERMS = 4_000  # a longer polynomial is left as triangular equations
PRINTED_DEGREE = 60  # and so is one with more coefficients than this
INLINE_SIZE = 60  # a coordinate that would grow past this keeps the names of the coordinates before it


@dataclass(frozen=True)
class _Names:
    """The supply of names that the polynomials of one model share."""

    stems: Iterator[str]
    abbreviations: Iterator[sp.Symbol]


def equilibria(model: Model, expand: bool = True) -> tuple[Equilibrium, ...]:
    """All families of equilibria that the signs of their coefficients do not put outside the domain.

    Without `expand` nothing is eliminated, which is quick and leaves more unknowns.
    """
    names = _Names(free_stems(model, "BCGHLUVW"), numbered(model, next(free_stems(model, ("sigma", "xi", "zeta")))))
    found: list[Equilibrium] = []
    hard: list[Face] = []  # a face is at least as hard as the faces that it borders
    for face in faces(model):
        families = None
        rational = all(equation.is_rational_function(*model.states) for equation in face.equations)
        if expand and rational and not any(set(face.absent) <= set(lower.absent) for lower in hard):
            try:
                ring, sets = eliminate(model, face)
                families = [_from_triangular(model, face, ring, triangular, names) for triangular in sets]
            except TooLarge:
                hard.append(face)
        if families is None:
            families = [] if expand and _is_overdetermined(model, face) else list(_by_substitution(model, face))
        found += [family for family in families if not _is_outside(model, face, family)]
    found.sort(key=lambda family: (len(family.support), [model.states.index(x) for x in family.support]))
    return _named(model, found)


def eliminate(model: Model, face: Face) -> tuple[Ring, list[Triangular]]:
    """The triangular sets of a face with rational equations. The ring's first generators are the face's states."""
    unknowns = [x for x in model.states if x not in face.absent]
    ring = Ring([*face.equations, *face.denominators], first=unknowns)
    ratios = [ring.ratio(equation) for equation in face.equations]
    nonzero = [ring.numerator(e) for e in (*face.present, *face.denominators)] + [bottom for _, bottom in ratios]
    wanted = model.notation.polynomial.variable
    last = unknowns.index(wanted) if wanted in unknowns and not face.absent else None
    return ring, decompose([top for top, _ in ratios], range(len(unknowns)), nonzero, last)


def _is_overdetermined(model: Model, face: Face) -> bool:
    """Whether a face has more equations than states, and at arbitrary parameters no solution.

    Each part that is not rational counts as one more unknown, which can only add solutions.
    """
    if len(face.equations) <= len(model.states) - len(face.absent):
        return False
    ring = Ring([*face.equations, *face.denominators, *face.present])
    rng = random.Random(0)
    values = {k: rng.randrange(10**6, 10**7) for k, g in enumerate(ring.generators) if g in model.parameters}
    try:
        tops = [specialise(ring.numerator(e), values) for e in face.equations]
        nonzero = [specialise(ring.numerator(e), values) for e in (*face.present, *face.denominators)]
        return not decompose(tops, [k for k in range(len(ring.generators)) if k not in values], nonzero)
    except TooLarge:
        return False


def _from_triangular(model: Model, face: Face, ring: Ring, found: Triangular, names: _Names) -> Equilibrium:
    degree = max((poly.degrees()[variable] for variable, poly in found.pivots), default=0)
    if degree > PRINTED_DEGREE or sum(len(poly) for _, poly in found.pivots) > PRINTED_TERMS:
        raise TooLarge("too long to print")
    writer = Compactor(ring, model.values)
    steps: list[Let] = []
    divisors, implicit = [], []
    for variable, poly in reversed(found.pivots):
        *lower, leading = coefficients(poly, variable)
        if len(lower) > 1:
            implicit.append((variable, poly))
            continue
        value = writer.fraction((-lower[0], leading), positive=True)
        steps.append(Let(ring.generators[variable], _written_out(model, value, steps)))
        divisors.append(writer.fraction((leading, ring.one)))
    unknowns = tuple(ring.generators[k] for k in sorted([*found.free, *(variable for variable, _ in implicit)]))
    family = _family(model, face, steps, unknowns, divisors)
    if len(implicit) != 1 or found.free:
        return replace(family, constraints=tuple(writer.fraction((poly, ring.one)) for _, poly in implicit))
    polynomial = _polynomial(model, face, writer, *implicit[0], names)
    explicit = polynomial.explicit
    constraint = sp.Add(*[c * polynomial.variable**k for k, c in enumerate(reversed(explicit))])
    radicals = _radicals(model, *explicit) if polynomial.degree == 2 else ()
    return replace(family, constraints=(constraint,), polynomial=polynomial, radicals=radicals)


def _written_out(model: Model, value: sp.Expr, earlier: Sequence[Let]) -> sp.Expr:
    if inlined_size(value, earlier) > PRINTED_TERMS:
        return value
    inlined = inline(value, earlier)
    if inlined == value or size(inlined) > 4 * INLINE_SIZE:
        return value
    inlined = shortened(inlined, model.values, positive=True)
    return inlined if size(inlined) <= max(INLINE_SIZE, size(value)) else value


def _polynomial(model: Model, face: Face, writer: Compactor, variable: int, poly: Poly, names: _Names) -> Polynomial:
    """Name and scale the coefficients: as the file asks for the interior equilibrium, and otherwise by power."""
    ring, notation = writer.ring, model.notation.polynomial
    parts = coefficients(poly, variable)[::-1]
    is_interior = not face.absent and notation.variable in (None, ring.generators[variable])
    leading = writer.fraction((parts[0], ring.one))
    scale = sp.S(-1 if leading.could_extract_minus_sign() and not leading.is_Add else 1)
    if is_interior and notation.leading is not None:
        scale = compact(notation.leading / leading, model.values)
    if scale.free_symbols <= set(ring.generators) and scale.is_rational_function():
        values = [writer.fraction(multiply_ratios((part, ring.one), ring.ratio(scale))) for part in parts]
    else:
        values = [scale * writer.fraction((part, ring.one)) for part in parts]

    symbols = list(islice(numbered(model, next(names.stems), 0), len(parts)))[::-1]
    if is_interior and notation.coefficients:
        if len(notation.coefficients) != len(parts):
            raise InputError(
                f"[polynomial] names {len(notation.coefficients)} coefficients, but the polynomial in "
                f"{ring.generators[variable]} has degree {len(parts) - 1}; give {len(parts)} names, highest power first"
            )
        symbols = list(model.coefficient_names)
    abbreviations, values = abbreviate(values, names.abbreviations)
    return Polynomial(ring.generators[variable], tuple(map(Let, symbols, values)), abbreviations)


def _radicals(model: Model, a: sp.Expr, b: sp.Expr, c: sp.Expr) -> tuple[sp.Expr, ...]:
    if b == 0:
        root = sp.sqrt(compact(-c / a, model.values))
        return root, -root
    root = sp.sqrt(b**2 - 4 * a * c)
    return (root - b) / (2 * a), (-root - b) / (2 * a)


def _by_substitution(model: Model, face: Face) -> Iterator[Equilibrium]:
    """One family for each choice of a factor in each equation, and the origin of real states, which no face is."""
    unknowns = [x for x in model.states if x not in face.absent]
    families = []
    for equations in product(*[_alternatives(model, face, equation) for equation in face.equations]):
        found = substitute(list(dict.fromkeys(equations)), unknowns, model.values)
        steps: list[Let] = []
        for item in found.solved:
            steps.append(Let(item.step.symbol, _written_out(model, item.step.value, steps)))
        constraints = tuple(e for e in found.constraints if not _holds_anyway(e, steps))
        conditions = tuple(condition for item in found.solved for condition in item.conditions)
        if sp.false not in conditions and (found.unknowns or not constraints):
            family = _family(model, face, steps, found.unknowns, [item.divisor for item in found.solved])
            conditions = tuple(condition for condition in conditions if not _is_evident(model, condition))
            families.append(replace(family, constraints=constraints, conditions=conditions))
    has_origin = not face.present and all(on_face(model, f, model.states) == 0 for f in model.steady_rhs)
    if has_origin and all(family.support for family in families):
        yield _family(model, face, [Let(x, sp.S.Zero) for x in unknowns], (), [])
    yield from families


def _holds_anyway(constraint: sp.Expr, steps: Sequence[Let]) -> bool:
    return inlined_size(constraint, steps) < PRINTED_TERMS and is_zero(inline(constraint, steps))


def _is_evident(model: Model, condition: Boolean) -> bool:
    return condition is sp.true or evident_sign(model, condition.gts - condition.lts) == 1


def _alternatives(model: Model, face: Face, equation: sp.Expr) -> list[sp.Expr]:
    """The factors of an equation that can vanish on the face; the equation as it stands if there is only one."""
    ring = Ring([equation])
    writer = Compactor(ring, model.values)
    factors = [writer.fraction((f, ring.one)) for f in irreducible_factors(ring.numerator(equation))]
    factors = [f for f in factors if f.has_free(*model.states) and not evident_sign(model, f, face.present)]
    return [equation] if len(factors) == 1 and size(equation) <= 2 * size(factors[0]) else factors


def _family(
    model: Model, face: Face, steps: Sequence[Let], unknowns: tuple[sp.Symbol, ...], divisors: Sequence[sp.Expr]
) -> Equilibrium:
    coordinates = dict.fromkeys(face.absent, sp.S.Zero) | {step.symbol: step.value for step in steps}
    factors = [factor.as_base_exp()[0] for divisor in divisors for factor in sp.Mul.make_args(divisor)]
    nonzero = tuple(f for f in dict.fromkeys(factors) if not f.is_number and not evident_sign(model, f, face.present))
    support = tuple(x for x in model.states if coordinates.get(x) != 0)
    return Equilibrium("", support, face.equations, coordinates, unknowns, nonzero=nonzero)


def _is_outside(model: Model, face: Face, family: Equilibrium) -> bool:
    """Whether a present state is evidently not positive, or a constraint evidently fails."""
    values = [family.coordinates[x] for x in face.present if x in family.coordinates]
    if any(value == 0 or evident_sign(model, value, face.present) == -1 for value in values):
        return True
    return any(evident_sign(model, constraint, face.present) for constraint in family.constraints)


def _named(model: Model, families: Sequence[Equilibrium]) -> tuple[Equilibrium, ...]:
    """Give each family the file's name for its face, with a letter if the face has several, or else a number."""
    given = {support: name for name, support in model.notation.equilibria.items()}
    sharing = Counter(frozenset(family.support) for family in families)
    seen: Counter[frozenset[sp.Symbol]] = Counter()
    spare = (f"E{k}" for k in range(len(families) + len(given)) if f"E{k}" not in model.notation.equilibria)
    named = []
    for family in families:
        support = frozenset(family.support)
        letter = ascii_lowercase[seen[support] % 26] * (1 + seen[support] // 26) if sharing[support] > 1 else ""
        seen[support] += 1
        named.append(replace(family, name=given[support] + letter if support in given else next(spare)))
    return tuple(named)
