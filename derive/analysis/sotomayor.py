"""Sotomayor's test at each equilibrium: where a real root passes through zero, and what happens there."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from derive.analysis.centre_manifold import CentreManifold, centre_manifold, zero_conditions
from derive.analysis.critical import Excluded, critical_sheet, critical_values
from derive.analysis.local_statements import Branches, Direction, Statement
from derive.analysis.stability import Linearisation
from derive.analysis.taylor import Taylor
from derive.analysis.unfolding import Unfolding, unfold
from derive.analysis.workings import NotSmooth, Workings
from derive.analysis.zero_root_statements import zero_root_statements


@dataclass(frozen=True)
class ZeroRoot:
    """One critical condition at an equilibrium, with its centre manifold and the test for each parameter.

    A root that is zero for all parameters has the condition 0, and no test.
    """

    manifold: CentreManifold
    unfoldings: tuple[Unfolding, ...]
    statements: tuple[Statement, ...]  # the first is that the root is zero and simple

    @property
    def needs_cubic(self) -> bool:
        """Whether a conclusion may rest on the cubic terms: the quadratic one can vanish, and this is no fold."""
        return not self.manifold.quadratic.sign and {test.kind for test in self.unfoldings} != {"fold"}

    @property
    def direction(self) -> Direction | None:
        """Forward if the new branch in the domain lies where the root is positive, and so is stable on the manifold."""
        return next((s.conclusion.direction for s in self.statements if isinstance(s.conclusion, Branches)), None)


@dataclass(frozen=True)
class ZeroRoots:
    """Every way in which an equilibrium can have a zero root. With no `roots` and none `undecided`, it has none."""

    linearisation: Linearisation
    roots: tuple[ZeroRoot, ...]
    excluded: tuple[Excluded, ...]
    undecided: tuple[tuple[sp.Expr, str], ...]  # a critical condition, and plain text that can follow "because"


def zero_roots(table: Taylor, linearisation: Linearisation, parameters: Sequence[sp.Symbol] | None = None) -> ZeroRoots:
    """Test `parameters`: by default those that the file names or scans, and else the simplest for each condition."""
    if linearisation.equilibrium.is_continuum:
        return ZeroRoots(linearisation, (), (), ((sp.S.Zero, "a root is zero all along a continuum of equilibria"),))
    general = Workings(table, linearisation)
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
            except ZeroDivisionError:
                undecided.append((condition, "the equilibrium or its null vectors are not defined there"))
    return ZeroRoots(linearisation, tuple(roots), tuple(excluded), tuple(undecided))
