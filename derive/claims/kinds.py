"""Every kind of statement that a claims file can make."""

from derive.claims.diffusion import WITH_DIFFUSION
from derive.claims.formulas.identity import FORMULA
from derive.claims.kind import ClaimKind
from derive.claims.maps.kinds import OF_MAPS
from derive.claims.numerical.kinds import NUMERICAL
from derive.claims.theorems.kind import THEOREM

KINDS: tuple[ClaimKind, ...] = (FORMULA, THEOREM, *NUMERICAL)
JUDGES = (*OF_MAPS, WITH_DIFFUSION, *KINDS)  # a statement goes to the first of its name that supports the dynamics
