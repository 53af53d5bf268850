"""Seeded random model files: ecological, epidemic and delayed, with closed domains, zero parameters and `assume`."""

import json
import random
import re

Equations = dict[str, str]

FRACTIONS = ("m", "p", "eps")  # parameters that lie between 0 and 1
VALUES = (0.1, 0.2, 0.25, 0.5, 0.5, 0.8, 1, 1, 1.5, 2, 3, 5)
_NAME = re.compile(r"[A-Za-z]\w*")


def model_text(name: str, claims: str) -> str:
    """The file of the model that has `name` for its seed, with a reference to the file `claims`."""
    rng = random.Random(name)
    equations = rng.choice([_predation, _predation, _competition, _single, _epidemic, _epidemic, _delayed])(rng)
    names = sorted({*_NAME.findall(" ".join(equations.values()))} - {*equations, "t", "exp"})
    values = {p: rng.choice((0.1, 0.25, 0.5, 0.9) if p in FRACTIONS else VALUES) for p in names}
    domain = {p: rng.choice(["[0, 1]", "[0, 1)", "(0, 1]", "(0, 1)"]) for p in names if p in FRACTIONS}
    divisors = re.findall(r"/(\w+)", " ".join(equations.values()))
    free = [p for p in names if p not in domain and p not in divisors]
    for p in rng.sample(free, min(len(free), rng.choice([0, 1, 1, 2]))):
        domain[p] = rng.choice(["[0, inf)", "[0, inf)", "[0, 5]"])
        if rng.random() < 0.25:
            values[p] = 0
    scanned = rng.choice(names)
    sections: dict[str, dict] = {
        "equations": equations,
        "parameters": values,
        "domain": domain,
        "scan": {scanned: [0.05, 0.95 if scanned in FRACTIONS else 5]},
    }
    head = {"claims": [claims], "assume": _assumptions(rng, list(equations), values)}
    return "\n".join([toml_lines(head), *(f"[{key}]\n{toml_lines(table)}" for key, table in sections.items())])


def toml_lines(table: dict) -> str:
    """The entries of a table of strings, numbers and lists of them."""
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items())


def _assumptions(rng: random.Random, states: list[str], values: dict[str, float]) -> list[str]:
    """None, a bound on a state, or an order of two parameters that the baseline has."""
    small, large = sorted(rng.sample(sorted(values), 2), key=values.__getitem__)
    order = f"{small} {rng.choice(['<', '<=']) if values[small] < values[large] else '<='} {large}"
    bound = f"{rng.choice(states)} {rng.choice(['<', '<='])} {rng.choice([large, '4'])}"
    return rng.choice([[], [], [], [order], [bound]])


def _optional(rng: random.Random, *terms: str) -> str:
    return rng.choice(["", *terms])


def _growth(rng: random.Random) -> str:
    logistic = "r*x*(1 - x/K)"
    return rng.choice([logistic, logistic, "x*(r - c*x)", "r*x*(1 - x/K)*(x - A)", "L - r*x", "r*x"])


def _response(rng: random.Random) -> str:
    return rng.choice(["a*x", "a*x", "a*(1 - m)*x", "a*x/(1 + h*x)", "a*x/(h + x)", "a*x^2/(1 + x^2)", "a*x/(1 + h*y)"])


def _predation(rng: random.Random) -> Equations:
    eaten = _response(rng)
    equations = {
        "x": f"{_growth(rng)} - {eaten}*y{_optional(rng, '', ' - q*x')}",
        "y": f"e*{eaten}*y - d*y{_optional(rng, ' - g*y^2', ' + b*y', ' + s')}",
    }
    if rng.random() < 0.15:
        equations |= {"y": equations["y"] + " - y*z", "z": "z*(y - u)"}
    return equations


def _competition(rng: random.Random) -> Equations:
    sign = rng.choice("--+")
    return {
        "x": f"x*(r - x {sign} a*y){_optional(rng, ' - q*x', ' + s')}",
        "y": f"y*(1 - c*y {sign} {rng.choice(['b*x', 'b*(1 - m)*x', 'b*x/(1 + x)'])})",
    }


def _single(rng: random.Random) -> Equations:
    if rng.random() < 0.5:
        return {"x": f"{_growth(rng)} - {rng.choice(['q*x', 'q', 'q*x/(h + x)', 'q*(1 - m)*x'])}"}
    return {"x": f"b*y - (g + d)*x{_optional(rng, ' - c*x^2', ' - c*x*y')}", "y": "g*x - u*y - k*y^2"}


def _epidemic(rng: random.Random) -> Equations:
    new = rng.choice(["beta*S*I", "beta*(1 - eps)*S*I", "beta*S*I/(1 + k*I)", "beta*S*I/(S + I)"])
    births = rng.choice(["L", "(1 - p)*L", "mu"])
    cured = rng.choice(["g*I", "g*I", "g*I/(1 + w*I)"])
    return rng.choice(
        [
            {"S": f"{births} - {new} - mu*S + {cured}", "I": f"{new} - (mu + v)*I - {cured}"},
            {"S": f"{births} - {new} - mu*S", "I": f"{new} - mu*I - {cured}"},
            {"S": f"{births} - {new} - mu*S", "E": f"{new} - (mu + s)*E", "I": "s*E - (mu + g)*I"},
            {"S": f"{births} - {new} - mu*S + u*R", "I": f"{new} - (mu + g)*I", "R": "g*I - (mu + u)*R"},
        ]
    )


def _delayed(rng: random.Random) -> Equations:
    survival = _optional(rng, "*exp(-u*tau)")
    return rng.choice(
        [
            {"x": f"r*x*(1 - x(t - tau)/K){_optional(rng, ' - q*x', ' - c*x^2')}"},
            {"x": f"b{survival}*x(t - tau) - d*x - c*x^2"},
            {"x": "b*x(t - tau)/(1 + x(t - tau)^2) - d*x"},
            {"x": f"{_growth(rng)} - a*x*y", "y": f"e{survival}*x(t - tau)*y(t - tau) - d*y"},
            {"S": "L - beta*S*I(t - tau) - mu*S", "I": "beta*S*I(t - tau) - (mu + g)*I"},
        ]
    )
