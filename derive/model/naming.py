"""Letters for families of derived quantities, chosen so that no member reads as one of the user's names."""

from collections.abc import Collection, Iterator, Sequence
from itertools import count

import sympy as sp

from derive.model.model import Model


def free_stems(model: Model, letters: Sequence[str], avoid: Collection[str] = ()) -> Iterator[str]:
    """Those of `letters` that start no numbered name of the user's and none of `avoid`; then all again with a tilde.

    A stem is a format string with a place for the subscript.
    """
    notation = model.notation
    names = [s.name for s in (*model.states, *model.parameters, *notation.terms)]
    names += [*notation.equilibria, *notation.polynomial.coefficients, *avoid]
    taken = {name.rstrip("0123456789_") for name in names}
    yield from (letter + "{}" for letter in letters if letter not in taken)
    for marks in count(1):
        yield from (letter + "{}" + "_tilde" * marks for letter in letters)


def numbered(model: Model, stem: str, start: int = 1) -> Iterator[sp.Symbol]:
    """The symbols of one stem: s1, s2, ..."""
    return (model.fresh(stem.format(k)) for k in count(start))
