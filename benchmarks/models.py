"""The models that the benchmarks work on."""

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
