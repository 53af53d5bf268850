"""Which parts of the theory bear on a model, and so belong in the main text of its report.

A part bears on it if a scan has a point of its kind, or if the model file or a claim names it.
"""

import sympy as sp
from sympy.core.function import AppliedUndef

from derive.emit.latex.layout import Place
from derive.results import Results
from derive.topics.delay.topic import DELAY
from derive.topics.endemic.topic import ENDEMIC
from derive.topics.hopf.topic import HOPF
from derive.topics.map_scans.topic import MAP_SCANS
from derive.topics.plane.topic import PLANE
from derive.topics.scans.topic import SCANS

# The part that a claim names by quoting each quantity.
_QUOTED = {
    **dict.fromkeys(("D2F", "D3F"), "derivatives"),
    **dict.fromkeys(("sotomayor", "manifold", "left", "right"), "bifurcation"),
    **dict.fromkeys(("hassard", "mode", "adjoint", "W20", "W11"), "hassard"),
}
_AT_ZERO = {"fold", "transcritical", "pitchfork", "branch-point"}
_CUBIC = {"hopf", "pitchfork", "flip", "neimark-sacker"}  # the points whose normal form needs third derivatives


def places(results: Results) -> dict[str, Place]:
    """The place of each part that is not always main text."""
    named, met, is_asked = _named(results), _met(results), bool(results.model.bifurcations)
    strains = results.get(ENDEMIC).strains
    # With one strain, the section on R0 has the endemic state and the bifurcation that gives rise to it.
    endemic = strains[0] if len(strains) == 1 and not strains[0].absent else None
    has_states, has_direction = bool(endemic and endemic.states), bool(endemic and endemic.bifurcation)
    wants_zero = "bifurcation" in named or is_asked
    oscillates = _oscillates(results)
    zero: Place = "omitted" if has_direction else "main" if met & _AT_ZERO else "appendix"
    return {
        "equilibria": "appendix" if has_states and not named & {"equilibrium", "existence"} else "main",
        "derivatives": _kept(not results.derivatives or "derivatives" in named or is_asked or bool(met & _CUBIC)),
        "zero_eigenvalue": "main" if wants_zero else zero,
        "manifolds": _kept(wants_zero or "pitchfork" in met),
        "hopf": "main" if oscillates or is_asked else "appendix",
        "normal_form": _kept(oscillates),
        "hassard": _kept(oscillates),
    }


def central(results: Results) -> set[str]:
    """The keys of the propositions whose proofs and coefficients stay beside them."""
    model = results.model
    asked = {f"{kind}.{name}" for name in model.bifurcations for kind in ("bifurcation", "stability")}
    return {*model.notation.references, *asked, *(("hassard", "normal_form") if _oscillates(results) else ())}


def _kept(bears: bool) -> Place:
    return "main" if bears else "omitted"


def _oscillates(results: Results) -> bool:
    """Whether a Hopf point was found, or the file asks about one."""
    asked = [c for c in results.get(HOPF).conditions if c.linearisation.equilibrium.name in results.model.bifurcations]
    is_named = bool(_named(results) & {"hopf", "hassard", "normal_form"}) or any(c.conditions for c in asked)
    return is_named or "hopf" in _met(results)


def _met(results: Results) -> set[str]:
    """The kinds of bifurcation that were found numerically, but for those whose cycles leave the domain."""
    scans, plane = (*results.get(SCANS), *results.get(MAP_SCANS)), results.get(PLANE).plane
    points = [point for scan in scans for point in scan.points if point.feasible]
    kinds: set[str] = {point.kind for point in points if not (point.hopf and point.hopf.leaves_domain)}
    kinds |= {curve.kind for curve in (plane.curves if plane else ()) if curve.admissible.any()}
    switches = [found for found in results.get(DELAY).switches if found.sequences and found.stable]
    return kinds | {"hopf" for found in switches if found.point.feasible}


def _named(results: Results) -> set[str]:
    """The first words of the keys under [references], and the parts from which a claim quotes."""
    findings = [finding for verdict in results.known.get("claims", ()) for finding in verdict.findings]
    stated = sp.Tuple(*[part for finding in findings for part in finding.statement if isinstance(part, sp.Basic)])
    quoted = {call.name for call in stated.atoms(AppliedUndef)}
    cited = {key.partition(".")[0] for key in results.model.notation.references}
    return cited | {_QUOTED[name] for name in quoted & _QUOTED.keys()}
