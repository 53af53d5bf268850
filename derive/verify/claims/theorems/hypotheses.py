"""The hypotheses of one statement, prepared for the prover, with the ways to prove and to break a condition."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from derive.algebra.signs import Context, Effort, Point
from derive.analysis.theorems.conditions import renamed, signed
from derive.errors import TooLarge
from derive.verify.claims.formulas.values import differ, shown, value
from derive.verify.claims.scene import Scene
from derive.verify.claims.verdict import Text, Witness

Names = Mapping[sp.Symbol, sp.Expr]  # short names for resolved expressions


class Hypotheses:
    """Those of `scene` and `more`, which are resolved.

    With `in_parameters` only those that are free of the states count, so that no equilibrium is supposed to exist.
    """

    def __init__(self, scene: Scene, more: Sequence[Boolean] = (), in_parameters: bool = False) -> None:
        self.scene, self.more, self.in_parameters = scene, tuple(more), in_parameters
        stated = scene.hypotheses
        if in_parameters:
            stated = tuple(c for c in (*scene.conditions, *scene.given) if not c.has(*scene.model.states))
        self.conditions = tuple(dict.fromkeys((*stated, *more)))

    def assuming(self, *more: Boolean) -> "Hypotheses":
        """With further resolved conditions."""
        return Hypotheses(self.scene, (*self.more, *more), self.in_parameters) if more else self

    @cached_property
    def prover(self) -> Context:
        """Searches start from the file's points, with the baseline for what they leave out, and from the baseline."""
        scene, model = self.scene, self.scene.model
        unstarred = {} if scene.setting.moving else {model.starred(x): x for x in model.states}
        hints = [{unstarred.get(s, s): x for s, x in (scene.values | dict(h)).items()} for h in scene.setting.hints]
        hints.append(dict(scene.values))
        key = ("prover", self.conditions, *(tuple(hint.items()) for hint in hints))
        return scene.context.once(key, lambda: Context(self.conditions, hints))

    @cached_property
    def example(self) -> Point | None:
        """Exact values that meet the hypotheses, if some were found."""
        return self.prover.decide(sp.false, "quick").witness or self.prover.emptiness().witness

    @property
    def is_empty(self) -> bool:
        """Whether the hypotheses are proved never to hold."""
        return self.example is None and self.prover.emptiness().proved

    def proves(self, goal: Boolean, names: Names, effort: Effort) -> bool:
        """Whether `goal` is proved: from what is known of `names` alone, or else written out."""
        if goal is sp.true:
            return True
        used = {name: expr for name, expr in names.items() if goal.has(name)}
        if used and effort == "quick" and self._about(used).holds(goal, "thorough"):
            return True
        return self.prover.holds(renamed(goal, names), effort)

    def breaks(self, goal: Boolean, names: Names, effort: Effort) -> Point | None:
        """Exact values, in short numbers, that meet the hypotheses and at which `goal` is false."""
        full = renamed(goal, names)
        if full is sp.true or not self.prover.decide(full, effort).refuted:
            return None
        return self.prover.decide(full).witness

    def points(self, count: int) -> Iterator[Point]:
        """Up to `count` points that meet the hypotheses, each with a value for every parameter."""
        return map(self.completed, self.prover.points(count))

    def completed(self, point: Point) -> Point:
        """`point` with the values of `set`, and one for each symbol that no hypothesis holds."""
        scene = self.scene
        free = scene.model.parameters if self.in_parameters else (*scene.model.parameters, *scene.domain)
        return {symbol: scene.values.get(symbol, sp.S.One) for symbol in free} | point

    def witness(self, point: Point, quantities: Sequence[tuple[Text, sp.Expr]] = ()) -> Witness:
        """`point` as the report prints it, with the value there of each of `quantities` that is defined."""
        scene, point = self.scene, self.completed(point)
        numbers = ((label, self.value(expr, point)) for label, expr in quantities)
        labels = {x: scene.model.starred(x) for x, at in scene.point.items() if x == at}
        return Witness(
            {labels.get(s, s): x if x.is_Rational else shown(x) for s, x in point.items()},
            tuple((label, shown(number)) for label, number in numbers if number is not None),
        )

    def value(self, expr: sp.Expr, point: Point) -> object:
        """The value of a resolved expression at `point`, or None."""
        known = {s: x if x.is_Rational else x.evalf(80) for s, x in self.completed(point).items()}
        return value(self.scene, expr, known) if expr.free_symbols <= known.keys() else None

    def _about(self, names: Names) -> Context:
        """What the hypotheses say of `names`: their signs, and those that can be written in them alone."""
        scene, facts = self.scene, []
        aliases = {piece: name for name, expr in names.items() for piece in self._aliases(expr)}
        for condition in scene.setting.given:
            facts += [part for part in sp.And.make_args(renamed(condition, aliases)) if _is_in(part, names)]
        for name, expr in names.items():
            forms = [scene.resolve(piece) for piece, alias in aliases.items() if alias == name]
            if expr.is_Rational:
                facts.append(sp.Eq(name, expr, evaluate=False))
            elif sign := next(filter(None, map(self.prover.sign, dict.fromkeys([*forms, expr]))), None):
                facts.append(signed(name, sign))
        return Context(facts)

    def _aliases(self, expr: sp.Expr) -> list[sp.Expr]:
        """The pieces of the file's hypotheses that are proved equal to `expr`."""
        return [piece for piece, full in self._pieces.items() if full == expr or self._agree(full, expr)]

    @cached_property
    def _pieces(self) -> dict[sp.Expr, sp.Expr]:
        setting = self.scene.setting
        given = sp.Tuple(*setting.given)
        found = {side for relation in given.atoms(sp.Rel) for side in relation.args if not side.is_Atom}
        found |= given.atoms(AppliedUndef) | (given.free_symbols & setting.definitions.keys())
        resolved = {piece: self.scene.resolve(piece) for piece in sorted(found, key=sp.default_sort_key)}
        return {piece: full for piece, full in resolved.items() if not full.is_Matrix}

    def _agree(self, a: sp.Expr, b: sp.Expr) -> bool:
        numbers = [self.value(expr, self.example) for expr in (a, b)] if self.example else [None]
        if None in numbers or differ(*numbers):
            return False
        try:
            return (self.scene.without_equations() if self.in_parameters else self.scene).locus.vanishes(a - b)
        except TooLarge:
            return False


def at_support(scene: Scene, support: tuple[sp.Symbol, ...]) -> Scene:
    """The same hypotheses, with the states standing for an equilibrium that has these nonzero states."""
    return Scene(scene.context, replace(scene.setting, support=support, moving=False))


def _is_in(condition: Boolean, names: Names) -> bool:
    return condition.free_symbols <= names.keys() and not condition.atoms(AppliedUndef)
