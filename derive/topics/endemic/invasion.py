"""Whether a further strain, an immune response or a predator can establish itself at an endemic state."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from derive.algebra.evaluation import Evaluator
from derive.algebra.steps import Let, run
from derive.errors import UNDEFINED, Unavailable
from derive.topics.endemic.record import EndemicStates, InvasionNumber
from derive.topics.endemic.setting import OneStrain
from derive.topics.next_generation.derivation import m_matrix_conditions, strain_groups
from derive.topics.next_generation.matrices import matrices, slopes, strain_of
from derive.topics.next_generation.restating import invasion_symbol


def invasion_numbers(setting: OneStrain, states: EndemicStates | None) -> Iterator[InvasionNumber]:
    """One for each absent group to which the next-generation method is shown to apply."""
    model, signs = setting.model, setting.signs
    try:
        found = slopes(model, setting.absent, setting.absent)
    except Unavailable:
        return
    for group in strain_groups(found, setting.absent):
        own = [slope for slope in found if slope.term.state in group and slope.source in group]
        new, moves = matrices(own, group)
        needed = [*[slope.value for slope in own if slope.is_new], *m_matrix_conditions(moves)]
        if all(signs.sign(expr) == 1 for expr in needed):
            formula = new[0] / moves[0] if len(group) == 1 else strain_of(own, group, signs, model).formula
            if formula is not None:
                at = _at_baseline(setting, states)
                yield InvasionNumber(invasion_symbol(group), group, formula, at and at(formula))


def _at_baseline(setting: OneStrain, states: EndemicStates | None) -> Evaluator | None:
    strain = setting.strain
    if not states or not states.solved or strain.value is None or setting.model.unvalued:
        return None
    with suppress(*UNDEFINED):
        number = Let(setting.epidemic.symbol(strain), strain.formula or sp.S.Zero)
        at = run(
            [number, *states.polynomial.abbreviations, states.solved[0], *states.coordinates], setting.epidemic.values
        )
        return at if all(at(x) > 0 for x in setting.present) else None
    return None
