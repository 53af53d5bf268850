"""The dispersion relation of each diagonal block, Turing's conditions on it, or the proof that they cannot be met."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, permutations

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra import minors
from derive.algebra.matrices import characteristic_coefficients, hurwitz_determinant
from derive.algebra.polynomials import is_zero
from derive.algebra.steps import Let
from derive.dynamics.faces import evident_sign
from derive.dynamics.taylor import Taylor
from derive.errors import TooLarge
from derive.model.naming import free_stems, numbered
from derive.prover.conditions import signed
from derive.topics.local.critical_set import CriticalSet
from derive.topics.local.derivation import LocalDerivation
from derive.topics.local.examples import with_examples
from derive.topics.local.record import LocalStatement, nonzero
from derive.topics.stability.record import Block, Linearisation
from derive.topics.turing.record import (
    BlockDispersion,
    CriticalRatio,
    NoTuring,
    Obstacle,
    TuringConditions,
    TuringStatement,
    TuringUnstable,
)

MOST_STATES = 4  # of a block


def turing_conditions(table: Taylor, linear: Linearisation) -> TuringConditions:
    """For each block of two or more states; or that there is none."""
    if max(len(block.states) for block in linear.blocks) > MOST_STATES:
        raise TooLarge(f"the dispersion relation is written out only for blocks of up to {MOST_STATES} states")
    model, sheet = table.model, LocalDerivation(table, linear)
    steps = (*linear.entries, *(step for block in linear.blocks for step in block.coefficients))
    stable = [signed(test) for block in linear.blocks for test in block.hurwitz]
    stable += [signed(d) for d in dict.fromkeys(model.diffusion) if d != 0 and evident_sign(model, d) != 1]
    where = CriticalSet(model, linear.equilibrium)
    base = TuringStatement(where, model.states, steps, NoTuring("single states"), regular=tuple(stable))
    if linear.equilibrium.is_continuum or not (shown := with_examples(sheet, [base])):
        return TuringConditions(linear, (), None)
    stems = free_stems(model, "BHGU")
    coupled = [_block(sheet, base, block, stems) for block in linear.blocks if len(block.states) > 1]
    blocks = tuple(coupled) or (BlockDispersion(linear.blocks[0], (), (), None, shown),)
    return TuringConditions(linear, blocks, shown[0].example)


def _block(sheet: LocalDerivation, base: TuringStatement, block: Block, stems: Iterator[str]) -> BlockDispersion:
    model, base = sheet.model, replace(base, states=block.states)
    rows = [model.states.index(x) for x in block.states]
    matrix, diffusion = sheet.linearisation.named.extract(rows, rows), [model.diffusion[k] for k in rows]
    square, slots = sp.Dummy(), [sp.Dummy() if d != 0 else sp.S.Zero for d in diffusion]
    polynomials = [
        [c.xreplace(dict(zip(slots, diffusion))) for c in reversed(sp.Poly(value, square).all_coeffs())]
        for value in characteristic_coefficients(matrix - square * sp.diag(*slots))
    ]
    for powers, step in zip(polynomials, block.coefficients):
        powers[0] = step.symbol
    names, lower = numbered(model, next(stems)), numbered(model, next(stems), 0)
    determinant = tuple(Let(name, value) for value, name in zip(polynomials[-1], lower))
    polynomials[-1] = [step.symbol for step in determinant]
    k = model.fresh("k")
    coefficients = tuple(Let(next(names), sp.Add(*[c * k ** (2 * n) for n, c in enumerate(p)])) for p in polynomials)
    wave = hurwitz_determinant([step.symbol for step in coefficients], len(rows) - 1) if len(rows) > 2 else None
    if reason := _obstacle(sheet, matrix, diffusion):
        statements = with_examples(sheet, [replace(base, conclusion=NoTuring(reason))])
    else:
        unstable = _unstable(replace(base, steps=(*base.steps, *determinant)), polynomials[-1], 0 not in diffusion)
        ratios = list(_ratios(sheet, base, block, matrix, diffusion)) if len(rows) == 2 and 0 not in diffusion else []
        statements = (*_equivalence(sheet, unstable), *with_examples(sheet, ratios))
    return BlockDispersion(block, coefficients, determinant, wave, statements)


def _obstacle(sheet: LocalDerivation, matrix: sp.MatrixBase, diffusion: Sequence[sp.Expr]) -> Obstacle | None:
    """Why a stable block stays so under diffusion, if that is proved."""

    def never_negative(expr: sp.Expr) -> bool:
        return sheet.sign(expr) in (0, 1)

    order = range(matrix.rows)
    if all(is_zero(d - diffusion[0]) for d in diffusion):
        return "equal coefficients"
    has_activator = not all(never_negative(-matrix[k, k]) for k in order)
    is_trace = any(sheet.vanishes(matrix[k, k]) for k in order)  # then the other entry of a pair is its trace
    if matrix.rows == 2 and (not has_activator or is_trace or never_negative(matrix[0, 1] * matrix[1, 0])):
        return "no activator"
    if all(never_negative(matrix[place]) for place in permutations(order, 2)):
        return "cooperative"
    pairs = (sp.ImmutableMatrix(matrix.extract(list(pair), list(pair))) for pair in combinations(order, 2))
    if matrix.rows == 3 and not has_activator and all(never_negative(minors.determinant(pair)) for pair in pairs):
        return "principal minors"
    return None


def _unstable(base: TuringStatement, h: Sequence[sp.Expr], all_move: bool) -> list[TuringStatement]:
    """When h0 + h1*q + ..., with h0 > 0, is negative at some q > 0. Its last coefficient is positive if all move."""
    hypotheses: tuple[Boolean, ...]
    match h:
        case [_, h1]:
            hypotheses, square = (signed(h1, -1),), None
        case [h0, h1, h2]:
            hypotheses, square = (signed(h1, -1), signed(h1**2 - 4 * h0 * h2)), -h1 / (2 * h2)
        case [h0, h1, h2, h3]:
            discriminant = (h1 * h2) ** 2 + 18 * h0 * h1 * h2 * h3 - 4 * (h1**3 * h3 + h0 * h2**3) - 27 * (h0 * h3) ** 2
            hypotheses = (sp.Or(signed(h1, -1), signed(h2, -1)), signed(discriminant))
            square = (sp.sqrt(h2**2 - 3 * h1 * h3) - h2) / (3 * h3)
        case _:
            return []
    if square is not None and not all_move:
        hypotheses = (sp.Or(signed(h[-1], -1), sp.And(*hypotheses)),)
        base = replace(base, regular=(*base.regular, *nonzero(h[-1]))) if len(h) > 3 else base
    return [replace(base, conclusion=TuringUnstable(square), hypotheses=hypotheses)]


def _equivalence(sheet: LocalDerivation, statements: Sequence[TuringStatement]) -> Sequence[LocalStatement]:
    """With an example that meets the conditions, if one is found."""
    shown = [replace(statement, iff=True) for statement in with_examples(sheet, statements)]
    return shown or with_examples(sheet, [replace(statement, iff=True) for statement in statements])


def _ratios(
    sheet: LocalDerivation, base: TuringStatement, block: Block, matrix: sp.MatrixBase, diffusion: Sequence[sp.Expr]
) -> Iterator[TuringStatement]:
    """For either state of a pair as the activator."""
    determinant = block.coefficients[1].symbol
    for a, b in ((0, 1), (1, 0)):
        if (sign := sheet.sign(matrix[a, a])) not in (-1, 0):
            ratio = (sp.sqrt(determinant) + sp.sqrt(-matrix[0, 1] * matrix[1, 0])) ** 2 / matrix[a, a] ** 2
            name = sheet.model.fresh("delta_c")
            square = sp.sqrt(determinant / name) / diffusion[a]
            yield replace(
                base,
                steps=(*base.steps, Let(name, ratio)),
                conclusion=CriticalRatio(block.states[a], block.states[b], name, square),
                hypotheses=() if sign else (signed(matrix[a, a]),),
            )
