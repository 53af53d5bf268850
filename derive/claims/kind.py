"""What a kind of statement has to supply."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from derive.claims.claim_context import ClaimContext
from derive.claims.language.table import Table
from derive.claims.record import Finding
from derive.dynamics.kinds import Dynamics, Flow


@dataclass(frozen=True)
class ClaimKind:
    """One kind of statement. A table of a claims file is of this kind if it has one of the keys `marks`.

    `read` turns the table into frozen, picklable statements, and raises InputError through `Table.error`. `judge`
    gives at least one finding on a statement; it may instead raise TooLarge or `context.Unavailable`.
    """

    name: str
    marks: tuple[str, ...]
    options: tuple[str, ...]  # the further keys that it reads
    read: Callable[[Table], Iterable[Any]]
    judge: Callable[[Any, ClaimContext], Iterable[Finding]]
    stepwise: bool = False  # whether the inputs of a printed definition stand for their derived values
    supports: tuple[type[Dynamics], ...] = (Flow,)  # it judges no other; another kind of the same name may
