"""python -m soak: prints each fault with the files that reproduce it, and exits with 1 if there is any."""

import argparse
import os
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from derive.errors import INTERNAL_ERROR
from derive.run.clock import Budget
from derive.run.job import Options
from derive.run.messages import Done
from derive.run.pool import Pool
from soak.models import model_text


def main(arguments: Sequence[str] | None = None) -> int:
    """Soak the models that the command line asks for, and return the exit status."""
    parser = argparse.ArgumentParser(prog="python -m soak", description=__doc__)
    parser.add_argument("--models", type=int, default=300, help="how many models (default: 300)")
    parser.add_argument("--seed", type=int, default=0, help="the seed of the first model; the others count up from it")
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1, help="workers (default: one for each core)")
    parser.add_argument("--out", type=Path, help="keep the models and their reports in this folder")
    asked = parser.parse_args(arguments)
    if asked.models < 1 or asked.jobs < 1 or asked.seed < 0:
        parser.error("--models and --jobs must be at least 1, and --seed at least 0")
    with tempfile.TemporaryDirectory() as scratch, Pool(asked.jobs, Budget(), "soak.attack:soak_file") as pool:
        paths = [_write(asked.out or Path(scratch), seed) for seed in range(asked.seed, asked.seed + asked.models)]
        futures = [pool.submit(path, Options(out=path.parent / "out", figures=False)) for path in paths]
        faulty = sum(_report(path, future.result()) for path, future in zip(paths, futures))
    print(f"{asked.models} models, {faulty} with a fault")
    return int(faulty > 0)


def _write(folder: Path, seed: int) -> Path:
    """A model file, beside an empty claims file."""
    path = folder.resolve() / f"soak{seed}" / f"soak{seed}.toml"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.with_name("claims.toml").write_text("", encoding="utf-8")
    path.write_text(model_text(path.stem, "claims.toml"), encoding="utf-8")
    return path


def _report(path: Path, done: Done) -> bool:
    """Print how one model went, and return whether it has a fault."""
    errors = [f"{step}: {why}" for step, why in done.skipped.items() if why.startswith(INTERNAL_ERROR)]
    faults = [*filter(None, [done.error]), *errors, *done.outcome.failed]
    counts = [line.strip() for line in done.outcome.summary if line.strip().startswith(("checks", "claims"))]
    skipped = [f"{len(done.skipped)} steps skipped"] if done.skipped else []
    print(f"{path.stem}: {'; '.join(counts + skipped)}", *(f"  FAULT {fault}" for fault in faults), sep="\n")
    for file in (path, path.with_name("claims.toml")) if faults else ():
        print(f"# {file.name}\n{file.read_text(encoding='utf-8')}")
    sys.stdout.flush()
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
