"""Where a block of a map's Jacobian has the multiplier -1, or a complex pair of modulus 1."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from derive.algebra.calculus import differentiate
from derive.algebra.compact import size
from derive.algebra.steps import Let, Step, inline
from derive.dynamics.taylor import Vector, components, dot
from derive.errors import UNDEFINED
from derive.topics.jury.criteria import at_one, cosine, inner, slope_at_minus_one
from derive.topics.jury.normal_forms import flip_form, flip_terms, neimark_sacker_form
from derive.topics.jury.record import CircleKind, CrossesCircle, Crossing, Flip, MapStatement, NeimarkSacker, OnCircle
from derive.topics.local.critical_set import CriticalSet
from derive.topics.local.critical_values import critical_sheet, critical_values
from derive.topics.local.derivation import PRINTED_SIZE, TRIAL_SIZE, LocalDerivation, NotSmooth
from derive.topics.local.examples import with_examples
from derive.topics.local.record import Excluded, Scalar, nonzero, preceded
from derive.topics.stability.record import Block

MOST_STATES = 5  # of a block whose conditions are written down
WRITTEN_STATES = 3  # of a block, or for c a model, whose formulas may be short enough to write out


def on_circle(sheet: LocalDerivation) -> Iterator[tuple[CircleKind, OnCircle | Excluded]]:
    """For each block and each kind, the critical condition or the proof that it cannot be met."""
    for block in sheet.linearisation.blocks:
        yield "flip", _analysed(sheet, block, "flip")
        if len(block.states) > 1:
            yield "neimark-sacker", _analysed(sheet, block, "neimark-sacker")


def _analysed(general: LocalDerivation, block: Block, kind: CircleKind) -> OnCircle | Excluded:
    model, names = general.model, _names(block)
    condition = at_one(names, -1) if kind == "flip" else inner(names, len(names) - 1, -1)
    real_part = sp.S.NegativeOne if kind == "flip" else cosine(names)
    if len(names) > WRITTEN_STATES:
        return _stated(general, OnCircle(kind, block, condition, condition, (), None), real_part)
    written = general.readable(inline(condition, block.coefficients))
    if sign := general.sign(written):
        return Excluded(block.states, written, sign)
    if written == 0:
        return OnCircle(kind, block, condition, written, (), None)
    criticals = critical_values(general, written, None)
    sheet, scalar = critical_sheet(general, written, criticals), None
    with suppress(*UNDEFINED, NotSmooth):
        if kind == "flip":
            scalar = _flip_coefficient(sheet.continued(), block)
        else:
            value = sheet.readable(inline(real_part, block.coefficients))
            if sheet.sign(1 - value**2) == -1:
                return Excluded(block.states, sheet.readable(1 - value**2), -1, written)
            scalar = Scalar(Let(model.fresh("alpha"), value), None)
    # The modulus falls at the rate of the condition, divided by the other factors of that product over the roots.
    others = 2 if len(names) < 3 else 2 * (1 + 2 * real_part * names[2] + names[2] ** 2)
    factor = inline(-sp.S.One / (slope_at_minus_one(names) if kind == "flip" else others), block.coefficients)
    moving = inline(condition, block.coefficients)
    crossings = tuple(Crossing(c, _speed(sheet, moving, factor, c.parameter)) for c in criticals)
    return _stated(sheet, OnCircle(kind, block, condition, written, crossings, scalar), real_part)


def _stated(sheet: LocalDerivation, found: OnCircle, real_part: sp.Expr) -> OnCircle:
    """With those of its statements that have an example."""
    model, table, linear, block = sheet.model, sheet.table, sheet.linearisation, found.block
    coefficients = [step for each in linear.blocks for step in each.coefficients]
    equations, regular = [found.written], [at_one(_names(each)) for each in linear.blocks]
    steps: Sequence[Step]
    conclusion: Flip | NeimarkSacker
    if found.kind == "flip":
        form = flip_form(table)
        regular += [slope_at_minus_one(_names(b)) if b == block else at_one(_names(b), -1) for b in linear.blocks]
        steps = (found.scalar.step,) if found.scalar else form.steps
        conclusion = Flip(form.coefficient, found.scalar.sign if found.scalar else None)
    else:
        form = neimark_sacker_form(table)
        real_part = found.scalar.step.value if found.scalar else real_part
        equations.append(real_part**2 + model.fresh("beta") ** 2 - 1)  # beta = sin(theta) is a positive unknown
        regular += [real_part, 2 * real_part + 1]
        steps = (Let(form.theta, sp.acos(real_part, evaluate=False)), *form.steps)
        conclusion = NeimarkSacker(real_part, form.coefficient)
    where = CriticalSet(
        model, linear.equilibrium, tuple(inline(e, (*linear.entries, *coefficients)) for e in equations)
    )
    where = replace(where, vanishing=sheet.vanishing)
    first = MapStatement(
        where, block.states, preceded(table, linear, (*coefficients, *steps)), conclusion, regular=nonzero(*regular)
    )
    speeds = [
        replace(first, conclusion=CrossesCircle(real_part, c.critical.parameter, c.speed.step.value, c.speed.sign))
        for c in found.crossings
        if c.speed
    ]
    parameter = found.crossings[0].critical.parameter if found.crossings else next(iter(model.scans), None)
    return replace(found, statements=with_examples(sheet, [first, *speeds], parameter))


def _flip_coefficient(sheet: LocalDerivation, block: Block) -> Scalar | None:
    """c in the parameters and the states, if that is short. Dividing by |q|**2 spares the root in a unit vector."""
    model, table, named = sheet.model, sheet.table, sheet.linearisation.named
    if named.rows > WRITTEN_STATES:
        return None
    critical, pivot = named + sp.eye(named.rows), model.states.index(block.states[0])
    q, p = _null_vector(sheet, "q", critical, pivot), _null_vector(sheet, "p", critical.T, pivot)
    h = sheet.solve(components(model, "h"), sp.eye(named.rows) - named, table.form(q, q))
    cubic = sheet.vector(components(model, "G"), flip_terms(table, q, h))
    value = sheet.explicit(dot(p, cubic) / (6 * dot(p, q) * dot(q, q)))
    is_short = size(value) <= PRINTED_SIZE and value.free_symbols <= model.domain.keys()
    return Scalar(Let(model.fresh("c"), value), sheet.sign(value)) if is_short else None


def _null_vector(sheet: LocalDerivation, stem: str, matrix: sp.MatrixBase, pivot: int) -> Vector:
    rest, names = [k for k in range(matrix.rows) if k != pivot], components(sheet.model, stem)
    found = sheet.solve([names[k] for k in rest], matrix.extract(rest, rest), [-matrix[k, pivot] for k in rest])
    return (*found[:pivot], sp.S.One, *found[pivot:])


def _speed(sheet: LocalDerivation, condition: sp.Expr, factor: sp.Expr, parameter: sp.Symbol) -> Scalar | None:
    along = sheet.closed(condition)
    with suppress(*UNDEFINED):
        if along is not None and size(along) <= TRIAL_SIZE:
            speed = sheet.explicit(factor * differentiate(along, parameter))
            if size(speed) <= PRINTED_SIZE:
                return Scalar(Let(sheet.model.fresh("rho_prime"), speed), sheet.sign(speed))
    return None


def _names(block: Block) -> list[sp.Symbol]:
    return [step.symbol for step in block.coefficients]
