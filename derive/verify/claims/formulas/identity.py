"""The kind `formula`: an identity between a derived quantity and what the paper prints."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, islice

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.errors import TooLarge
from derive.model.syntax import LOGICAL, parse
from derive.verify.claims import linear
from derive.verify.claims.claim import Derived
from derive.verify.claims.context import Unavailable
from derive.verify.claims.formulas.diagnosis import explain
from derive.verify.claims.formulas.proof import holds, prove_by_signs, prove_zero
from derive.verify.claims.formulas.values import Point, differ, value
from derive.verify.claims.formulas.witness import find_witness
from derive.verify.claims.kind import Kind
from derive.verify.claims.scene import Scene
from derive.verify.claims.table import Table
from derive.verify.claims.verdict import Finding
from derive.verify.claims.vocabulary import quantity

FIRST_POINTS = 1  # tried before the proof
LATER_POINTS = 40  # tried if there is no proof


@dataclass(frozen=True)
class Identity:
    """`left` = `right`, in the paper's notation. The right side is the printed one."""

    left: sp.Expr
    right: sp.Expr
    label: str = ""


def read(table: Table) -> Iterator[Identity]:
    """Each equation under `formula`. A lone name stands for "what it is meant to be = what is printed"."""
    for item in table["formula"].items():
        with item.located():
            tree = parse(item.text())
        if tree.kind not in LOGICAL:
            if tree.text not in table.notation.meanings or tree.text not in table.notation.printed:
                raise item.error('A formula is "derived = printed", or a name that is in both [define] and [derived].')
            yield Identity(table.build(item, derived=True), table.build(item))
            continue
        links = tree.children if tree.kind == "and" else (tree,)
        if any(link.text != "=" for link in links):
            raise item.error("A formula is an equation. State an inequality with the key then.")
        yield from (Identity(*(table.build(item, tree=side) for side in link.children)) for link in links)


def judge(identity: Identity, scene: Scene) -> Iterator[Finding]:
    """One finding if all entries are confirmed, and otherwise one for each entry that is not."""
    findings = [judge_entry(entry, scene) for entry in entries(identity, scene)]
    failed = [finding for finding in findings if finding.outcome != "confirmed"]
    yield from failed or [replace(max(findings, key=lambda f: str(f.reason)), label="", statement=())]


def entries(identity: Identity, scene: Scene) -> list[Identity]:
    """The identities between numbers that `identity` amounts to, each with its printed side spelt out."""
    left, right = identity.left, _spelt(identity.right, scene)
    if _spelt(left, scene, derived=True) == quantity("eigenvalues"):
        return _spectrum(_items(right, scene), scene)
    shapes = [getattr(scene.written(side), "shape", ()) for side in (left, right)]
    if shapes[0] != shapes[1]:
        raise Unavailable("The two sides have different shapes: a number, a vector or a matrix.")
    if not shapes[0]:
        return [Identity(left, right)]
    rows, columns = shapes[0]
    places = [f"({i + 1}, {j + 1})" if columns > 1 else str(i + 1) for i in range(rows) for j in range(columns)]
    return [Identity(a, b, f"entry {k}") for a, b, k in zip(_items(left, scene), _items(right, scene), places)]


def judge_entry(identity: Identity, scene: Scene, diagnose: bool = True) -> Finding:
    """Look for a witness, then for a proof, and then further for a witness."""
    left, right = scene.resolve(identity.left), scene.resolve(identity.right)
    scene = _narrowed(scene, left - right)
    finding = Finding(
        "undecided", label=identity.label, statement=(sp.Eq(identity.left, identity.right, evaluate=False),)
    )
    first = _compared(scene, left, right, FIRST_POINTS)
    proof, limit = None, ""
    if not any(unequal for _, unequal in first):
        try:
            proof = prove_zero(scene, left - right) if first else None
        except TooLarge as error:
            limit = f" The algebra passed a size limit: {error}."
        if proof:
            return replace(finding, outcome="confirmed", evidence="proof", reason=(proof,))
    if any(unequal for _, unequal in _compared(scene, left, right, LATER_POINTS)):
        finding = replace(finding, outcome="refuted", evidence="witness")
        finding = replace(finding, witness=find_witness(scene, identity.left, identity.right))
        correct, diagnosis = explain(scene, identity.left, identity.right) if diagnose else ((), ())
        return replace(finding, correct=correct, diagnosis=diagnosis)
    if not first:
        if holds(scene, sp.false):
            return replace(
                finding, outcome="confirmed", evidence="proof", empty=True, reason=("The hypotheses cannot hold.",)
            )
        reason = "No point was found that meets the hypotheses and at which both sides are defined."
        return replace(finding, reason=(reason,), tried=("a search for a point",))
    if not limit and (proof := prove_by_signs(scene, left, right)):
        return replace(finding, outcome="confirmed", evidence="proof", reason=(proof,))
    reason = f"The two sides agree at every point tried, but no proof was found.{limit}"
    return replace(finding, reason=(reason,), tried=(f"up to {LATER_POINTS} points", "exact reduction", "signs"))


def _compared(scene: Scene, left: sp.Expr, right: sp.Expr, count: int) -> list[tuple[Point, bool]]:
    """Up to `count` points at which both sides have values, and whether those differ. It ends at the first that do."""
    found: list[tuple[Point, bool]] = []
    for point in islice(scene.locus.sampler, LATER_POINTS):
        a, b = value(scene, left, point), value(scene, right, point)
        if a is not None and b is not None:
            found.append((point, differ(a, b)))
            if len(found) == count or found[-1][1]:
                break
    return found


def _narrowed(scene: Scene, difference: sp.Expr) -> Scene:
    """The scene without its equilibrium, where that cannot matter, so that a witness needs only the parameters."""
    setting, families = scene.setting, scene.families
    generic = families and not any(family.is_continuum for family in families) and not setting.values
    plain = difference.free_symbols <= set(scene.model.parameters) and difference.is_rational_function()
    return scene.without_equations() if generic and plain and not setting.given and not setting.crossing else scene


def _spelt(expr: sp.Expr, scene: Scene, derived: bool = False) -> sp.Expr:
    """What a lone abbreviation stands for."""
    while expr in scene.setting.definitions and (derived or not isinstance(expr, Derived)):
        expr = scene.setting.definitions[expr]
    return expr


def _items(expr: sp.Expr, scene: Scene) -> list[sp.Expr]:
    """The entries of a vector or a matrix, in the paper's notation."""
    if isinstance(expr, AppliedUndef) and expr.name in ("vector", "matrix"):
        return [_spelt(item, scene) if scene.setting.definitions.get(item) is not None else item for item in expr.args]
    rows, columns = getattr(scene.written(expr), "shape", (0, 0))
    if not rows:
        raise Unavailable("A vector is needed: vector(a, b, ...).")
    places = [(i + 1, j + 1)[: 1 + (columns > 1)] for i in range(rows) for j in range(columns)]
    return [quantity("J", *k) if expr == quantity("jacobian") else quantity("entry", expr, *k) for k in places]


def _spectrum(printed: list[sp.Expr], scene: Scene) -> list[Identity]:
    """Eigenvalues come in any order: match those that stand alone on the diagonal, or compare symmetric functions."""
    matrix = scene.here(linear.jacobian(scene))
    if len(printed) != matrix.rows:
        raise Unavailable(f"The Jacobian has {matrix.rows} eigenvalues, and {len(printed)} are listed.")
    if len(matrix.strongly_connected_components()) < matrix.rows:
        sums = [sp.Add(*[sp.Mul(*group) for group in combinations(printed, k + 1)]) for k in range(matrix.rows)]
        exact = [(-1) ** (k + 1) * quantity("charpoly", k + 1) for k in range(matrix.rows)]
        return [Identity(a, b, f"sum of the products of {k + 1}") for k, (a, b) in enumerate(zip(exact, sums))]
    diagonal, matched = [quantity("J", k + 1, k + 1) for k in range(matrix.rows)], {}
    for k, item in enumerate(printed):
        if same := [entry for entry in diagonal if scene.locus.vanishes(scene.resolve(entry - item))]:
            matched[k] = diagonal.pop(diagonal.index(same[0]))
    pairs = [(matched[k] if k in matched else diagonal.pop(0), item) for k, item in enumerate(printed)]
    return [Identity(a, b, f"eigenvalue {k + 1}") for k, (a, b) in enumerate(pairs)]


FORMULA = Kind("formula", ("formula",), (), read, judge, stepwise=True)
