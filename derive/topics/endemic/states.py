"""The endemic states in terms of R0: a closed form, or a polynomial with the number of its positive roots by cases."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import mpmath as mp
import sympy as sp

from derive.algebra.compact import compact, shortest, size
from derive.algebra.evaluation import DIGITS, Evaluator
from derive.algebra.polynomials import Ring, coefficients
from derive.algebra.solutions import real_zeros
from derive.algebra.steps import Let
from derive.dynamics.faces import on_face
from derive.errors import UNDEFINED
from derive.model.naming import free_stems, numbered
from derive.topics.endemic.elimination import Equations, ReducedEquations, reduced, with_forces
from derive.topics.endemic.record import Cases, EndemicStates
from derive.topics.endemic.setting import OneStrain
from derive.topics.equilibria.record import Polynomial
from derive.topics.next_generation.matrices import spectral_radius
from derive.topics.next_generation.signs import typical_sign

SHORT = 24  # symbols; a state with a longer closed form is left in terms of the polynomial's variable
_NUMBER, _FREE = sp.Dummy("number"), sp.Dummy("free")  # Strain.rational, and any positive number


def endemic_states(setting: OneStrain) -> EndemicStates | None:
    """In the variable that the file names; or in the force of infection, or an infected class if that serves better."""
    found = []
    for equations, variable, meanings, is_force in _formulations(setting):
        named = {
            x: f + (setting.outflows[x].value - setting.outflows[x].symbol) * x if x in setting.outflows else f
            for x, f in equations.items()
        }
        if reduction := reduced(named, variable, setting.signs):
            found.append(_described(setting, reduction, variable, meanings.get(variable), is_force))
            if found[-1].cases == "unique":
                break
    return min(found, key=lambda each: (each.cases != "unique", not each.cases, each.polynomial.degree), default=None)


def _formulations(setting: OneStrain) -> Iterator[tuple[Equations, sp.Symbol, Mapping[sp.Symbol, sp.Expr], bool]]:
    model, wanted = setting.model, setting.model.notation.polynomial.variable
    equations, forces = with_forces(setting)
    if wanted in forces:
        yield equations, wanted, forces, True
    elif value := on_face(model, model.steady(model.notation.terms.get(wanted, sp.S.Zero)), setting.absent):
        yield {**equations, wanted: wanted - value}, wanted, {wanted: value}, False
    elif wanted in setting.present:
        yield setting.rates, wanted, {}, False
    else:
        yield from [(equations, next(iter(forces)), forces, True)] if forces else []
        sources = [x for x in setting.strain.infected if any(force.has(x) for force in forces.values())]
        yield setting.rates, (sources or setting.strain.infected)[-1], {}, False


def _described(
    setting: OneStrain, reduction: ReducedEquations, variable: sp.Symbol, meaning: sp.Expr | None, is_force: bool
) -> EndemicStates:
    model, strain, signs = setting.model, setting.strain, setting.signs
    number = setting.epidemic.symbol(strain) ** strain.power
    parts = list(reduction.coefficients)
    multiple = None if setting.rational is None else compact(parts[-1] / (1 - setting.rational), signs.values)
    multiple = multiple if multiple is not None and signs.sign(multiple) else None
    scale = sp.S(signs.sign(multiple) if multiple else typical_sign(parts[0], signs.values))
    wanted = model.notation.polynomial
    is_own = variable == wanted.variable and variable not in model.states
    scale = compact(wanted.leading / parts[0]) if is_own and wanted.leading is not None else scale
    names = list(islice(numbered(model, next(free_stems(model, "cdeh")), 0), len(parts)))[::-1]
    names = list(model.coefficient_names) if is_own and len(wanted.coefficients) == len(parts) else names
    parts = [compact(scale * part, signs.values) for part in parts]
    multiple = multiple and compact(scale * multiple, signs.values)
    shown = [*parts[:-1], multiple * (1 - number) if multiple else parts[-1]]
    polynomial = Polynomial(variable, tuple(map(Let, names, shown)), tuple(dict.fromkeys(setting.outflows.values())))
    coordinates = tuple(step for step in reduction.coordinates if step.symbol in model.states)
    is_positive = reduction.is_positive
    solved: tuple[Let, ...] = ()
    if len(parts) == 2:
        root = compact(-parts[1] / parts[0], signs.values)
        values = {variable: root} | {s.symbol: compact(s.value.xreplace({variable: root})) for s in coordinates}
        forms = {x: _in_number(setting, value).xreplace({_NUMBER: number}) for x, value in values.items()}
        solved = tuple(Let(x, form) for x, form in forms.items() if x == variable or size(form) <= SHORT)
        is_positive = is_positive or all(_is_positive(setting, value, 1 + _FREE) for value in values.values())
    is_ordered = multiple and signs.sign(multiple) == signs.sign(parts[0]) == 1
    cases = _cases(setting, parts[1:-1]) if is_positive and is_ordered else None
    fold = 1 - names[1] ** 2 / (4 * names[0] * multiple) if cases == "quadratic" else None
    folds = () if cases in ("unique", "odd") else tuple(_folds(setting, parts, variable, coordinates))
    return EndemicStates(polynomial, meaning, is_force, coordinates, cases, solved, fold, folds)


def _in_number(setting: OneStrain, value: sp.Expr) -> sp.Expr:
    """The shortest form of `value` with the strain's number in it, unless that is much longer than `value`."""
    rational, typical = setting.rational, setting.signs.values
    if rational is None:
        return compact(value, typical)
    factors = [1 / _NUMBER, _NUMBER - 1, (_NUMBER - 1) / _NUMBER]
    forms = [factor * compact(value / factor.xreplace({_NUMBER: rational}), typical) for factor in factors]
    forms.append(compact(setting.at_number(value, _NUMBER), {**typical, _NUMBER: sp.Integer(10**6)}))
    return min(shortest(*forms), compact(value, typical), key=lambda form: size(form) - 2 * form.has(_NUMBER))


def _is_positive(setting: OneStrain, expr: sp.Expr, number: sp.Expr) -> bool:
    """Whether `expr` is positive wherever Strain.rational has one of the values of `number`."""
    return 1 in (
        setting.signs.sign(expr),
        setting.signs.sign(setting.at_number(expr, _NUMBER).xreplace({_NUMBER: number})),
    )


def _cases(setting: OneStrain, middle: Sequence[sp.Expr]) -> Cases:
    """By Descartes' rule, for a positive first coefficient and a last one with the sign of 1 - R0."""
    if not all(part == 0 or _is_positive(setting, part, 1 / (1 + _FREE)) for part in middle):
        return "quadratic" if len(middle) == 1 else "parity"
    return "unique" if all(part == 0 or setting.signs.sign(part) == 1 for part in middle[:-1]) else "odd"


def _folds(
    setting: OneStrain, parts: Sequence[sp.Expr], variable: sp.Symbol, coordinates: Sequence[Let]
) -> Iterator[tuple[sp.Symbol, Any, Any]]:
    """Where two endemic states meet as the parameter of transmission moves from the baseline."""
    if setting.critical is None or setting.model.unvalued or not 2 < len(parts) < 7:
        return
    p, values = setting.critical.symbol, dict(setting.epidemic.values)
    values |= {name: total.xreplace(values) for name, total in setting.signs.meanings.items()}
    exact = sp.Add(*[part * variable**k for k, part in enumerate(reversed(parts))])
    exact = exact.xreplace({q: value for q, value in values.items() if q != p})
    exact = exact.xreplace({f: sp.Rational(str(f.evalf(DIGITS))) for f in exact.atoms(sp.Function) if f.is_number})
    ring = Ring([exact], first=[variable, p])
    if len(ring.generators) > 2:
        return
    poly = ring.numerator(exact)
    if (meeting := poly.resultant(poly.derivative(0), 0)).is_constant():
        return
    for value in (root for root in real_zeros(meeting, 1, (None, None)) if root > 0):
        at = Evaluator({p: value})
        with mp.workdps(DIGITS), suppress(*UNDEFINED, mp.libmp.NoConvergence):
            numbers = [at(ring.expression(c)) for c in reversed(coefficients(poly, 0))]
            for root in mp.polyroots(
                [c * k for c, k in zip(numbers, range(len(numbers) - 1, 0, -1))], 200, extraprec=200
            ):
                there = Evaluator({**values, p: value, variable: root})
                is_double = abs(mp.polyval(numbers, root)) < 1e-25 * mp.polyval(list(map(abs, numbers)), abs(root))
                if is_double and not mp.im(root) and root > 0 and all(there(step.value) > 0 for step in coordinates):
                    yield p, value, spectral_radius(setting.strain, {**values, p: value})
