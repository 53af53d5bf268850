import random
from functools import cache

import pytest
import sympy as sp

from derive.catalogue import results_for
from derive.model.loading import model_from_text
from derive.prover.theorem import Theorem
from derive.results import Stage
from derive.schedule import derive_stages
from derive.topics.equilibria.topic import EQUILIBRIA


class Survey:
    """The findings on one model."""

    def __init__(self, model):
        self.model, self.derivation = model, results_for(model)
        families = self.derivation[EQUILIBRIA]
        self.names = {"".join(map(str, family.support)): family.name for family in families}

    @property
    def findings(self):
        derive_stages(self.derivation, Stage.THEOREMS)
        return self.derivation.theorems

    def about(self, topic, support=None):
        """The findings on a topic, and on the equilibrium whose nonzero states are the letters of `support`."""
        provers = [each for each in self.derivation.of_stage(Stage.THEOREMS) if topic in each.titles]
        findings = [found for each in provers for found in self.derivation[each]]
        return [f for f in findings if f.topic == topic and (support is None or f.subject == self.names[support])]

    def proved(self, topic, support=None):
        return [found for found in self.about(topic, support) if isinstance(found, Theorem)]

    def formula(self, text):
        return sp.parse_expr(text, {s.name: s for s in (*self.model.parameters, *self.model.states)})

    def equals(self, expr, text):
        return sp.simplify(expr - self.formula(text)) == 0

    def means(self, theorem, text, given="True", **stars):
        """Whether the hypotheses agree with `text` at random parameters that meet `given`, on both of its sides."""
        rng, seen = random.Random(0), set()
        expected, given = self.formula(text), sp.S(self.formula(given))
        at_rest = {sp.Symbol(f"{name}_star"): self.formula(value) for name, value in stars.items()}
        stated = sp.And(*[condition.xreplace(at_rest) for condition in theorem.hypotheses])
        for _ in range(80):
            point = {p: sp.Rational(int(1009 * 10 ** rng.uniform(-1.5, 1)), 1009) for p in self.model.parameters}
            if all(point[p] < self.model.domain[p].end for p in point) and given.xreplace(point):
                seen.add((bool(stated.xreplace(point)), bool(expected.xreplace(point))))
        return not theorem.provisos and seen == {(True, True), (False, False)}


@pytest.fixture(scope="session")
def survey_of():
    """The survey of a model."""
    return cache(Survey)


@pytest.fixture(scope="session")
def survey(survey_of):
    """The survey of "x = ...; y = ..." with "a=1 b=2", and domains by keyword."""

    @cache
    def build(equations, values, assume="", **domain):
        rows = [row.split("=") for row in equations.split(";")]
        lines = [f'assume = ["{assume}"]'] * bool(assume) + ["[equations]", *[f'{x} = "{f}"' for x, f in rows]]
        lines += ["[parameters]", *values.split(), "[domain]", *[f'{x} = "{text}"' for x, text in domain.items()]]
        return survey_of(model_from_text("\n".join(lines)))

    return build
