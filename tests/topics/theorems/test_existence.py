"""What the report says of the number of equilibria, against closed forms."""

from derive.catalogue import results_for
from derive.prover.conclusions import Count, Exists
from derive.prover.theorem import Theorem
from derive.topics.existence.topic import EXISTENCE


def _conclusions(model):
    return [found.conclusion for found in results_for(model)[EXISTENCE] if isinstance(found, Theorem)]


def test_a_quadratic_has_exactly_two_roots_by_its_discriminant(model_of):
    model = model_of('[equations]\nx = "x*(b*x - 1 - a*x^2)"\n[parameters]\na = 1\nb = 3')
    assert Count(model.states, 2, 2) in _conclusions(model)


def test_roots_that_are_never_real_are_not_said_to_exist(model_of):
    model = model_of('[equations]\nu = "-a*u*(u^2 + 4)"\n[parameters]\na = 1\n[domain]\nu = "real"')
    assert not any(isinstance(found, Exists) and found.support for found in _conclusions(model))
