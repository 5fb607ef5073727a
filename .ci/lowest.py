"""Prints the requirements of the build, the package and its extras, each held to its lower bound."""

import sys
import tomllib
from pathlib import Path

settings = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))
extras = settings["project"]["optional-dependencies"]
del extras["lint"]  # no test uses these
for group in settings["build-system"]["requires"], settings["project"]["dependencies"], *extras.values():
    for requirement in group:
        if ">=" in requirement:
            print(requirement.replace(">=", "=="))
        elif not requirement.startswith("faultwise["):
            sys.exit(f"'{requirement}' has no lower bound in pyproject.toml")
