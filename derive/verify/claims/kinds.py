"""Every kind of statement that a claims file can make."""

from derive.verify.claims.formulas.identity import FORMULA
from derive.verify.claims.kind import Kind
from derive.verify.claims.numerical.kinds import NUMERICAL
from derive.verify.claims.theorems.kind import THEOREM

KINDS: tuple[Kind, ...] = (FORMULA, THEOREM, *NUMERICAL)
