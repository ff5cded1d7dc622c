"""Print the lowest version of each dependency that pyproject.toml allows, as a constraints file for pip."""

import re
import sys
import tomllib
from pathlib import Path

settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))
project, build = settings["project"], settings["build-system"]
extras = project["optional-dependencies"]
for requirement in [*project["dependencies"], *extras["dask"], *extras["notebook"], *build["requires"]]:
    if not (floor := re.fullmatch(r"([\w.-]+)>=([\d.]+)", requirement)):
        sys.exit(f"pyproject.toml gives no floor in {requirement!r}. Write it as name>=version.")
    print(f"{floor[1]}=={floor[2]}")
