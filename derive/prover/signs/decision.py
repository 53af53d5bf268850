"""The answer to "under these hypotheses, does this hold?", with its evidence."""

from dataclasses import dataclass
from typing import Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from derive.algebra.evaluation import Point
from derive.algebra.steps import Let

Status = Literal["proved", "refuted", "undecided"]
Effort = Literal["quick", "thorough"]
Relation = Literal[">", ">=", "<", "<=", "==", "!="]  # of an expression to zero


@dataclass(frozen=True)
class ChangeOfVariable:
    """Put `symbol` = `value`, as in m = 1/(1 + s1) with s1 > 0.

    `slack` is the new variable in `value`. It equals `definition`, which is positive if `strict` and otherwise
    nonnegative, or of any sign if `strict` is None. An equation that is solved for `symbol` needs no slack.
    """

    symbol: sp.Expr
    value: sp.Expr
    slack: sp.Symbol | None = None
    definition: sp.Expr | None = None
    strict: bool | None = True


@dataclass(frozen=True)
class Deduction:
    """`expr` has `relation` to zero, since it is the sum of `terms`, each a product of factors of known sign."""

    expr: sp.Expr
    relation: Relation
    terms: tuple[tuple[sp.Expr, ...], ...]


@dataclass(frozen=True)
class Certificate:
    """A proof. It supposes the conclusion false, takes `steps` in order, and ends by its `method`.

    terms   `subject` has `relation` to zero, by the signs of its terms and factors as it is written.
    signs   `subject` has `relation` to zero, since after the steps it is `form`, where each factor has coefficients
            of one sign or a sign that was supposed. `form` is None if it is too long to read.
    cases   The conditions in `cases` cover every possibility, and each has its own proof.
    parts   The conclusion is a conjunction, and `cases` proves each part.
    names   With `names` for long subexpressions, `cases` proves their signs, and last the renamed statement.
    solver  z3's nlsat found no counterexample to exist. There is nothing to read or to re-check.

    Any certificate may have `names` for parts that are not rational, which its steps treat as variables.
    With `direct`, the sign of `subject` is the conclusion itself. Otherwise it contradicts what was supposed.
    """

    method: Literal["terms", "signs", "cases", "parts", "names", "solver"]
    steps: tuple[ChangeOfVariable | Deduction, ...] = ()
    subject: sp.Expr | None = None
    relation: Relation | None = None
    form: sp.Expr | None = None
    direct: bool = False
    cases: tuple[tuple[Boolean, "Certificate"], ...] = ()
    names: tuple[Let, ...] = ()

    @property
    def uses_solver(self) -> bool:
        """Whether some branch rests on z3."""
        return self.method == "solver" or any(proof.uses_solver for _, proof in self.cases)


@dataclass(frozen=True)
class Decision:
    """A proved statement has a `certificate`, a refuted one a `witness`, and an undecided one only `tried`.

    The witness gives every symbol an exact value, rational unless an equation forces a root or a function's value.
    `empty` says that the hypotheses were shown never to hold, so that the statement is proved and says nothing.
    """

    status: Status
    certificate: Certificate | None = None
    witness: Point | None = None
    tried: tuple[str, ...] = ()
    empty: bool = False

    @property
    def proved(self) -> bool:
        """Whether the conclusion holds wherever the hypotheses do."""
        return self.status == "proved"

    @property
    def refuted(self) -> bool:
        """Whether the hypotheses hold and the conclusion fails at `witness`."""
        return self.status == "refuted"
