"""The models that the benchmarks work on."""

import re
from pathlib import Path

import derive

PAPERS = Path(derive.__file__).parent / "papers"
STAGE_STRUCTURE = PAPERS / "stage_structure.toml"


def food_chain(levels: int) -> str:
    """The file of a Holling II chain in which every level also limits itself."""
    equations, parameters = [], ["r = 2", "c1 = 0.2"]
    for k in range(1, levels + 1):
        gain = f"e{k}*a{k - 1}*x{k - 1}/(b{k - 1} + x{k - 1}) - d{k}" if k > 1 else "r"
        loss = f" - a{k}*x{k + 1}/(b{k} + x{k})" if k < levels else ""
        equations.append(f'x{k} = "x{k}*({gain} - c{k}*x{k}{loss})"')
        if k > 1:
            parameters += [f"a{k - 1} = {1.3 / k:.2f}", f"b{k - 1} = {1 + k / 10}", f"c{k} = {0.1 / k:.3f}"]
            parameters += [f"d{k} = {0.2 / k**2:.3f}", f"e{k} = 0.{k + 3}"]
    return "\n".join(["[equations]", *equations, "[parameters]", *parameters])


def staged_epidemic(states: int) -> str:
    """The file of an SIR model with standard incidence, whose infection passes through `states` - 2 stages."""
    stages = range(1, states - 1)
    equations, inflow = {"S": "Lambda - force*S - mu*S"}, "force*S"
    for k in stages:
        equations[f"I{k}"], inflow = f"{inflow} - (g{k} + mu)*I{k}", f"g{k}*I{k}"
    equations["R"] = f"{inflow} - mu*R"
    force = f"beta*({' + '.join(f'I{k}' for k in stages)})/N"
    return _epidemic(equations, force, {f"g{k}": round(len(stages) / 10 + k / 100, 2) for k in stages})


def epidemics() -> dict[str, str]:
    """The files of models of 4, 6 and 8 states with standard incidence, by name."""
    latent = {"S": "Lambda - force*S - mu*S", "E": "force*S - (sigma + mu)*E"}
    seirs = {"S": f"{latent['S']} + w*R", "I": "sigma*E - (gamma + d + mu)*I", "R": "gamma*I - (w + mu)*R"}
    hospital = {
        "A": "(1 - p)*sigma*E - (r + mu)*A",
        "I": "p*sigma*E - (gamma + q + mu)*I",
        "H": "q*I - (h + d + mu)*H",
        "R": "r*A + gamma*I + h*H - mu*R",
    }
    vaccine = {
        "S": "Lambda - force*S - (v + mu)*S",
        "V": "v*S - e*force*V - mu*V",
        "E": "force*(S + e*V) - (sigma + mu)*E",
    }
    presymptomatic = {"P": "sigma*E - (k + mu)*P"} | {x: f.replace("sigma*E", "k*P") for x, f in hospital.items()}
    models = {
        "SEIRS": (latent | seirs, "beta*I/N"),
        "SEAIHR": (latent | hospital, "beta*(I + a*A)/N"),
        "SVEPAIHR": (latent | vaccine | presymptomatic, "beta*(I + a*A + P)/N"),
    }
    values = {"sigma": 0.2, "gamma": 0.12, "d": 0.01, "w": 0.005, "q": 0.08, "r": 0.15, "p": 0.6, "h": 0.07}
    values |= {"a": 0.5, "v": 0.002, "e": 0.3, "k": 0.45}
    return {name: _epidemic(equations, force, values) for name, (equations, force) in models.items()}


def _epidemic(equations: dict[str, str], force: str, values: dict[str, float]) -> str:
    """The file, with those of `values` that occur, and a scan of the transmission rate."""
    names = re.findall(r"\w+", " ".join([force, *equations.values()]))
    values = {"Lambda": 10, "mu": 0.001, "beta": 0.6, **values}
    lines = ["[equations]", *(f'{state} = "{rate}"' for state, rate in equations.items())]
    lines += ["[terms]", f'N = "{" + ".join(equations)}"', f'force = "{force}"']
    lines += ["[parameters]", *(f"{name} = {value}" for name, value in values.items() if name in names)]
    return "\n".join([*lines, "[scan]", "beta = [0.02, 1]"])
