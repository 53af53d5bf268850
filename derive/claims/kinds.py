"""Every kind of statement that a claims file can make."""

from derive.claims.formulas.identity import FORMULA
from derive.claims.kind import ClaimKind
from derive.claims.numerical.kinds import NUMERICAL
from derive.claims.theorems.kind import THEOREM

KINDS: tuple[ClaimKind, ...] = (FORMULA, THEOREM, *NUMERICAL)
