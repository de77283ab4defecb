"""Print each requirement of the package, its tests and its build, pinned to the lowest version declared."""

import re
import tomllib
from pathlib import Path

settings = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))
project = settings["project"]
# The linters only read the code.
extras = [
    entry for name, entries in project["optional-dependencies"].items() if name != "lint" for entry in entries
]
for requirement in [*settings["build-system"]["requires"], *project["dependencies"], *extras]:
    if not requirement.startswith(project["name"] + "["):
        pinned, bounds = re.subn(r"^([^;]*?)>=", r"\1==", requirement)
        if not bounds:
            raise SystemExit(f"pyproject.toml gives {requirement} no lower bound")
        print(pinned)
