"""Print the path of the newest CPython 3 release that is on PATH or among pyenv's versions."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

# Prints nothing for an interpreter that cannot make an environment, or that libraries ship no wheels for yet.
PROBE = """
import ensurepip, sys, sysconfig
if sys.implementation.name == "cpython" and sys.version_info[3] == "final":
    if not sysconfig.get_config_var("Py_GIL_DISABLED"):
        print(*sys.version_info[:3])
"""


def candidates() -> Iterator[Path]:
    """Every program that is named like a Python 3."""
    folders = list(map(Path, os.get_exec_path()))
    if shutil.which("pyenv"):
        root = subprocess.run(["pyenv", "root"], capture_output=True, text=True, check=True).stdout.strip()
        folders += sorted(Path(root).glob("versions/*/bin"))
    for folder in folders:
        yield from (path for path in sorted(folder.glob("python3*")) if re.fullmatch(r"python3(\.\d+)?", path.name))


def version(python: Path) -> list[int]:
    """Empty for one that does not run, such as a shim of pyenv's for a version that is not selected."""
    if not os.access(python, os.X_OK):
        return []
    return list(map(int, subprocess.run([python, "-c", PROBE], capture_output=True, text=True).stdout.split()))


if __name__ == "__main__":
    print(max(candidates(), key=version))
