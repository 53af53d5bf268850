"""Sotomayor's test at each equilibrium: where a real root passes through zero, and what happens there."""

from collections.abc import Sequence

import sympy as sp

from derive.dynamics.taylor import Taylor
from derive.errors import UNDEFINED
from derive.topics.local.critical_values import critical_sheet, critical_values
from derive.topics.local.derivation import LocalDerivation, NotSmooth
from derive.topics.stability.record import Linearisation
from derive.topics.zero_eigenvalue.centre_manifold import centre_manifold, zero_conditions
from derive.topics.zero_eigenvalue.record import ZeroRoot, ZeroRoots
from derive.topics.zero_eigenvalue.sotomayor import unfold
from derive.topics.zero_eigenvalue.statements import zero_root_statements


def zero_roots(table: Taylor, linearisation: Linearisation, parameters: Sequence[sp.Symbol] | None = None) -> ZeroRoots:
    """Test `parameters`: by default those that the file names or scans, and else the simplest for each condition."""
    if linearisation.equilibrium.is_continuum:
        return ZeroRoots(linearisation, (), (), ((sp.S.Zero, "a root is zero all along a continuum of equilibria"),))
    general = LocalDerivation(table, linearisation)
    roots, excluded, undecided = [], [], []
    for block in linearisation.blocks:
        conditions, regular = zero_conditions(general, block)
        excluded += regular
        for condition in conditions:
            criticals = critical_values(general, condition, parameters)
            sheet = critical_sheet(general, condition, criticals)
            try:
                manifold = centre_manifold(sheet, block, condition)
                if manifold is None:
                    undecided.append((condition, "the zero root is not simple"))
                    continue
                tests = tuple(unfold(sheet.continued(), manifold, c) for c in criticals)
                if statements := zero_root_statements(sheet, manifold, tests):
                    roots.append(ZeroRoot(manifold, tests, statements))
                else:
                    undecided.append((condition, "no admissible point was found at which that root is zero and simple"))
            except NotSmooth:
                undecided.append((condition, "the right-hand side need not have three derivatives there"))
            except UNDEFINED:
                undecided.append((condition, "the equilibrium or its null vectors are not defined there"))
    return ZeroRoots(linearisation, tuple(roots), tuple(excluded), tuple(undecided))
