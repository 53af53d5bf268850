"""Which bifurcation a critical point is, and the numbers that describe it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import mpmath as mp
import sympy as sp
from flint import acb, ctx

from derive.algebra.steps import Step, run
from derive.errors import UNDEFINED, TooLarge
from derive.numerics.newton import WORKING_DIGITS, same
from derive.numerics.one_parameter_system import OneParameterSystem
from derive.numerics.poles import pole_before
from derive.numerics.record import Number
from derive.numerics.stability import characteristic, spectrum
from derive.numerics.system import System, SystemPoint
from derive.topics.delay.hassard import hassard_chain
from derive.topics.delay.record import HassardChain
from derive.topics.hopf.normal_form import hopf_chain
from derive.topics.hopf.record import CrossingSpeed, HopfChain
from derive.topics.scans.record import Bifurcation, BifurcationKind, Hopf

_ZERO = 1e-24  # relative to the terms of which a quantity is made


def steady_bifurcations(family: OneParameterSystem, point: SystemPoint) -> list[Bifurcation]:
    """The fold or branch point at `point`, or nothing if the Jacobian is regular or does not exist."""
    try:
        reduced = _Reduced(family, point)
    except UNDEFINED:
        return []
    if not reduced.nullity:
        return []
    kind, degenerate = reduced.classify()
    return [_record(family, point, kind, None, degenerate)]


def hopf_bifurcations(family: OneParameterSystem, point: SystemPoint) -> list[Bifurcation]:
    """One entry for each frequency on the imaginary axis at `point`: none at a neutral saddle."""
    try:
        roots = spectrum(point)
    except (*UNDEFINED, OverflowError):
        return []
    omegas = [root.imag for root in roots if root.real == 0 and root.imag > 0]
    distinct = [omega for k, omega in enumerate(omegas) if not (k and same([omega], [omegas[k - 1]]))]
    found, unstable = [], any(root.real > 0 for root in roots)
    for omega in distinct:
        hopf, degenerate = _normal_form(family, point, omega, roots)
        hopf = replace(hopf, already_unstable=unstable, leaves_domain=_crosses_boundary(point, omega))
        found.append(_record(family, point, "hopf", hopf, degenerate))
    return found


def _crosses_boundary(point: SystemPoint, omega: Number) -> bool:
    """Whether the eigenvector of i*omega has a component across a boundary on which `point` lies."""
    if not (boundaries := point.boundaries):
        return False
    with ctx.workdps(WORKING_DIGITS):
        rows = [[mp.mpc(entry.mid()) for entry in row] for row in characteristic(point, acb(0, omega))[0].tolist()]
    vector = mp.svd_c(mp.matrix(rows))[2][len(rows) - 1, :]  # its conjugate, which serves as well
    normals = [[point(margin.diff(x)) for x in point.system.model.states] for margin in boundaries]
    return any(abs(mp.fdot(normal, vector)) > 1e-15 * mp.norm(normal) for normal in normals)


def _record(
    family: OneParameterSystem, point: SystemPoint, kind: BifurcationKind, hopf: Hopf | None, degenerate: str
) -> Bifurcation:
    place = point(family.parameter), point.state, point.support, point.admissible
    return Bifurcation(family.parameter, kind, *place, hopf, degenerate, pole_before(point), bool(point.boundaries))


def _normal_form(
    family: OneParameterSystem, point: SystemPoint, omega: Number, roots: Sequence[Number]
) -> tuple[Hopf, str]:
    bare = Hopf(omega, None, None, None, None, None)
    neutral = [root.imag for root in roots if root.real == 0 and root.imag >= 0]
    if sum(not other or same([other], [omega]) or same([other], [2 * omega]) for other in neutral) > 1:
        return bare, "another root lies at zero, at the same frequency or at twice the frequency"
    try:
        chain, crossing, hassard = _chains(family.system, family.parameter)
    except TooLarge:
        return bare, "the model has too many derivatives for its normal form"
    results = _run((*chain.steps, *crossing.steps), point, {chain.omega: omega}, [chain.c1, crossing.speed])
    if results is None:
        return bare, "the right-hand side has too few derivatives here"
    c1, speed = results
    floor = 1e-10 * omega / (max(map(abs, point.state)) or 1) ** 2
    c1 = mp.mpc(*[part if abs(part) > _ZERO * (abs(c1) + floor) else 0 for part in (c1.real, c1.imag)])
    if abs(speed.real) <= _ZERO * (abs(speed) + omega / (abs(point(family.parameter)) or 1)):
        return Hopf(omega, mp.mpf(0), c1, c1.real / omega, None, None), "the roots meet the axis with speed zero"

    hopf = Hopf(omega, speed.real, c1, c1.real / omega, None, None)
    if hassard is not None:
        outputs = _run(hassard.steps, point, {hassard.omega: omega}, list(hassard.outputs.values())) or []
        table = {name: z.real if name in ("mu2", "beta2", "T2") else z for name, z in zip(hassard.outputs, outputs)}
        hopf = replace(hopf, hassard=table or None)
    if not c1.real:
        return hopf, "the first Lyapunov coefficient is zero"
    hopf = replace(hopf, side="above" if c1.real * speed.real < 0 else "below")
    if len(neutral) > 1:
        return hopf, "a second pair of roots lies on the imaginary axis"
    return replace(hopf, cycles_stable=bool(c1.real < 0 and not any(root.real > 0 for root in roots))), ""


@lru_cache(maxsize=8)
def _chains(system: System, parameter: sp.Symbol) -> tuple[HopfChain, CrossingSpeed, HassardChain | None]:
    """The steps to the first Lyapunov coefficient, to the crossing speed and, in a delay, to Hassard's quantities."""
    chain = hopf_chain(system.model, system.derivatives)
    hassard = hassard_chain(system.model, system.derivatives) if parameter in system.model.delays else None
    return chain, chain.speed_in(parameter), hassard


def _run(
    steps: Sequence[Step], point: SystemPoint, inputs: Mapping[sp.Symbol, Number], outputs: Sequence[sp.Symbol]
) -> list[Number] | None:
    """The complex `outputs` of `steps`, or None if they do not exist.

    Where a state is zero, a derivative such as n*(n - 1)*(n - 2)*x**(n - 3) at n = 2 has a value only as a limit.
    """

    def values(offset: Number) -> list[Number] | None:
        states = {x: value or offset for x, value in zip(point.system.model.states, point.state)}
        try:
            at = run(steps, {**point.values, **states, **inputs}, WORKING_DIGITS)
            found = [mp.mpc(mp.chop(at(symbol), 1e-60)) for symbol in outputs]
        except UNDEFINED:
            return None
        return found if all(map(mp.isfinite, found)) else None

    if (exact := values(mp.mpf(0))) is not None:
        return exact
    near, nearer = values(mp.mpf(10) ** -200), values(mp.mpf(10) ** -400)
    return (
        nearer
        if near and nearer and all(abs(a - b) <= 1e-15 * (abs(b) + 1e-15) for a, b in zip(near, nearer))
        else None
    )


class _Reduced:
    """The Lyapunov-Schmidt function g(s, m): what is left of the equations at x + s*v and parameter + m, once they are
    solved in every direction in which the Jacobian is regular. Its zeros are the equilibria nearby.

    States and equations are rescaled to be of size 1. Finite values of g need no higher derivatives to exist.
    """

    def __init__(self, family: OneParameterSystem, point: SystemPoint) -> None:
        self.family, self.point, self.value = family, point, point(family.parameter)
        self.scales = [abs(x) or 1 for x in point.state]
        rows = [[entry * scale for entry, scale in zip(row, self.scales)] for row in point.jacobian]
        self.norm = max(abs(entry) for row in rows for entry in row) + 1e-6
        left, singular, right = mp.svd_r(mp.matrix(rows) / self.norm)
        regular = [k for k, size in enumerate(singular) if size > _ZERO]
        null = [k for k in range(len(rows)) if k not in regular]
        self.nullity = len(null)
        weights = mp.matrix([1 + mp.sqrt(k) / 3 if k in null else 0 for k in range(len(rows))])
        self.v, self.w = right.T * weights, left * weights
        self.inverse = right.T * mp.diag([1 / s if k in regular else 0 for k, s in enumerate(singular)]) * left.T

    def classify(self) -> tuple[BifurcationKind, str]:
        """The kind, and what is degenerate about it."""
        h, order = mp.mpf(10) ** -12, self._order()
        slope = mp.fdot(self.w, self.point.sensitivity(self.family.parameter)) * (abs(self.value) or 1) / self.norm
        multiple = "several eigenvalues are critical at once" if self.nullity > 1 else ""
        if abs(slope) > _ZERO:
            return "fold", multiple or ("" if order == 2 else "the quadratic coefficient is zero")
        kind: BifurcationKind = "pitchfork" if order is not None and order % 2 == 1 else "transcritical"
        if order is None:
            return kind, multiple or "the crossing branch is a continuum, or is not smooth"
        if multiple or order > 3:
            return kind, multiple or f"the first nonlinear term has order {order}"
        try:
            a, c = (self(h, 0) if order == 2 else 0), self(0, h)
            b = self(h, h) - self(h, 0) - c
        except UNDEFINED:
            return kind, ""
        spread = (b**2 - 4 * a * c) / h**4
        if abs(spread) < 1e-10 * max(abs(a * c) / h**4, 1e-10):
            return kind, "the branches touch instead of crossing"
        return (kind, "") if spread > 0 else ("fold", "a closed branch shrinks to this point")

    def __call__(self, s: Number, m: Number) -> Number:
        offset, value = s * self.v, self.value + m * (abs(self.value) or 1)
        for _ in range(30):
            state = [x + scale * change for x, scale, change in zip(self.point.state, self.scales, offset)]
            state = [x if abs(change) > 1e-70 else x0 for x, x0, change in zip(state, self.point.state, offset)]
            residual = mp.matrix(self.family.at(value, state).rhs) / self.norm
            step = self.inverse * residual
            offset -= step
            if mp.norm(step, 1) < 1e-60:
                break
        return mp.fdot(self.w, residual)

    def _order(self) -> int | None:
        """The order in s to which g(s, 0) vanishes; None if it is zero, or if the order is no integer."""
        for h in (mp.mpf(sign) * size for size in (1e-12, 1e-3) for sign in (1, -1)):
            try:
                near, far = self(h, 0), self(2 * h, 0)
            except UNDEFINED:
                continue
            if abs(near) > 1e-38 * abs(h):
                order = mp.log(abs(far / near), 2)
                return int(mp.nint(order)) if abs(order - mp.nint(order)) < 0.04 else None
        return None
