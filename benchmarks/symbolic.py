"""Elimination and differentiation, against SymPy, Maxima and Singular.

Each alternative is told the order in which to substitute, as a user who has looked at the equations would tell it, and
ends with the factorisation that removes spurious factors. Derive finds the order itself. Start-up is left out for all.
"""

import multiprocessing
import re
import shutil
import subprocess
import time
from collections.abc import Iterator, Sequence
from functools import partial

import sympy as sp

from benchmarks.measuring import Row, best_of, duration, race
from benchmarks.models import STAGE_STRUCTURE, food_chain
from derive.algebra.evaluation import Evaluator
from derive.algebra.polynomials import Ring
from derive.dynamics.derivatives import derivatives
from derive.dynamics.faces import faces
from derive.model.loading import load_model, model_from_text
from derive.model.model import Model
from derive.model.sampling import generic_points
from derive.topics.equilibria.families import eliminate

Order = Sequence[tuple[int, int]]  # an equation and the state that it is solved for; one equation is left over
PATIENCE = 60  # seconds


def rows() -> Iterator[Row]:
    """All rows of this file."""
    stage = load_model(STAGE_STRUCTURE)
    yield from _polynomial("`stage_structure`", stage, [(2, 1), (1, 0)])
    chain = model_from_text(food_chain(4) + '\n[polynomial]\nvariable = "x1"')
    yield from _polynomial("a four-level chain", chain, [(0, 1), (1, 2), (2, 3)])
    yield _derivatives(stage)


def _polynomial(name: str, model: Model, order: Order) -> Iterator[Row]:
    work, face = f"Interior polynomial of {name}", faces(model)[-1]
    ours, (ring, (found,)) = best_of(partial(eliminate, model, face))
    for rival, solve, target in (("SymPy", _sympy, 100), ("Maxima", _maxima, 5), ("Singular", _singular, 1)):
        if rival != "SymPy" and not (shutil.which(rival) or shutil.which(rival.lower())):
            yield Row(work, duration(ours), f"{rival} is not installed")
            continue
        try:
            seconds, text = solve(model, face.equations, order)
        except (multiprocessing.TimeoutError, subprocess.TimeoutExpired):
            stopped = f"{rival}, stopped after {PATIENCE} s"
            yield Row(work, duration(ours), stopped, f"over {PATIENCE / ours:.0f}x", f"{target}x, met")
            continue
        yield race(work, ours, rival, seconds, target, _same(ring, found.pivots[-1][1], text))


def _same(ring: Ring, ours: object, text: str) -> bool:
    """Whether a printed polynomial is ours up to its sign."""
    text = re.sub(r"[A-Za-z]\w*", lambda name: f"x{ring.index[sp.Symbol(name[0])]}", text.replace("**", "^"))
    theirs = type(ring.one)(re.sub(r"\s", "", text), ring.context)
    return ours in (theirs, -theirs)


def _left_over(equations: Sequence[sp.Expr], order: Order) -> int:
    return next(k for k in range(len(equations)) if k not in dict(order))


def _sympy(model: Model, equations: Sequence[sp.Expr], order: Order) -> tuple[float, str]:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply_async(_in_sympy, (model.states, equations, order)).get(PATIENCE)


def _in_sympy(states: Sequence[sp.Symbol], equations: Sequence[sp.Expr], order: Order) -> tuple[float, str]:
    start = time.process_time()
    for row, column in order:
        slope, constant = sp.Poly(sp.numer(sp.cancel(equations[row])), states[column]).all_coeffs()
        equations = [equation.subs(states[column], -constant / slope) for equation in equations]
    _, factors = sp.factor_list(sp.numer(sp.cancel(equations[_left_over(equations, order)])))
    longest = max((factor for factor, _ in factors), key=lambda factor: len(factor.args))
    return time.process_time() - start, str(longest)


def _maxima(model: Model, equations: Sequence[sp.Expr], order: Order) -> tuple[float, str]:
    lines = ["display2d: false", "linel: 1000000", f"eqs: {list(equations)}", "t0: elapsed_run_time()"]
    lines += [f"eqs: subst(solve(num(rat(eqs[{row + 1}])), {model.states[column]}), eqs)" for row, column in order]
    lines += [f"found: factor(num(rat(eqs[{_left_over(equations, order) + 1}])))", "t1: elapsed_run_time()"]
    lines += ['parts: if inpart(found, 0) = "*" then block([inflag: true], args(found)) else [found]']
    lines += ['print("seconds", t1 - t0)', 'for part in parts do print("factor", expand(part))']
    return _run(["maxima", "--very-quiet"], "$\n".join(lines) + "$\n")


def _singular(model: Model, equations: Sequence[sp.Expr], order: Order) -> tuple[float, str]:
    """Resultants of the numerators, keeping the longest factor of each. It is handed the numerators."""
    ring = Ring(equations, first=model.states)
    polys = [str(ring.expression(ring.numerator(e))).replace("**", "^") for e in equations]
    lines = [f"ring ring0 = 0, ({', '.join(map(str, ring.generators))}), dp", "short = 0"]
    lines += [f"ideal eqs = {', '.join(polys)}", 'system("--ticks-per-sec", 1000000)']
    lines += [
        "proc longest(poly given) { ideal found = factorize(given, 1); poly best = found[1]; "
        "for (int k = 2; k <= ncols(found); k++) { if (size(found[k]) > size(best)) { best = found[k]; } } "
        "return(best); }",
        "int t0 = rtimer",
    ]
    pending = list(range(len(equations)))
    for row, column in order:
        pending.remove(row)
        state = model.states[column]
        for k in pending:
            step = f"eqs[{k + 1}] = longest(resultant(eqs[{row + 1}], eqs[{k + 1}], {state}));"
            lines.append(f"if (diff(eqs[{k + 1}], {state}) != 0) {{ {step} }}")
    lines += ['print("seconds " + string(rtimer - t0) + "e-6")', f'print("factor " + string(eqs[{pending[0] + 1}]))']
    return _run(["Singular", "--quiet"], ";\n".join(lines) + ";\nquit;\n")


def _run(command: list[str], script: str) -> tuple[float, str]:
    """The least time of three runs, and the longest factor."""
    runs = [subprocess.run(command, input=script, capture_output=True, text=True, timeout=PATIENCE) for _ in range(3)]
    seconds = min(float(re.findall(r"^seconds (\S+)", run.stdout, re.MULTILINE)[0]) for run in runs)
    return seconds, max(re.findall(r"^factor\s+(.*)", runs[0].stdout, re.MULTILINE), key=len)


def _derivatives(model: Model) -> Row:
    ours, found = best_of(partial(derivatives, model))

    def plain() -> list[sp.Expr]:
        level, results = list(model.rhs), []
        for _ in range(3):
            level = [sum(f.diff(x) * v for x, v in zip(model.states, found.direction)) for f in level]
            results += level
        return [sp.factor(expr) for expr in results[len(model.states) :]]

    theirs, expected = best_of(plain, 1)
    at = Evaluator({**next(generic_points(model, 1)), **dict(zip(found.direction, (2, 3, 5)))})
    agrees = all(abs(at(step.value - other)) < 1e-30 for step, other in zip(found.second + found.third, expected))
    work = "Second and third derivatives of `stage_structure`"
    return race(work, ours, "SymPy `diff` and `factor`", theirs, 30, agrees)
