"""Every kind of statement that a claims file can make."""

from derive.verify.claims.formulas.identity import FORMULA
from derive.verify.claims.kind import Kind

KINDS: tuple[Kind, ...] = (FORMULA,)
