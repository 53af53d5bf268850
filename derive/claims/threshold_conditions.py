"""A comparison of the built-in R0 with 1, in a form that the prover can use."""

from typing import Any

from sympy.core.relational import Relational

from derive.claims.language.vocabulary import quantity
from derive.results import Results
from derive.topics.next_generation.restating import without_roots
from derive.topics.next_generation.topic import NEXT_GENERATION


def restated(results: Results, condition: Any) -> Any:
    """R0 < 1 and its like without the root or the maximum that R0 may hold. Anything else is left as it is."""
    if not isinstance(condition, Relational) or set(condition.args) != {quantity("R0"), 1}:
        return condition
    found = results[NEXT_GENERATION]
    if isinstance(found, str) or not found.disease_free.sizes.keys() <= found.values.keys():
        return condition
    plain = without_roots(found, type(condition if condition.rhs == 1 else condition.reversed))
    return condition if plain is None else plain
