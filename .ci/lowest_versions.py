"""Prints the requirements of a pyproject.toml, with those of its extras, each pinned to its lower bound."""

import re
import sys
import tomllib
from pathlib import Path


def pinned(requirement: str, needs_bound: bool) -> str:
    wanted, semicolon, marker = requirement.partition(";")
    if needs_bound and not re.search(">=|~=|==", wanted):
        sys.exit(f"{requirement} has no lower bound.")
    return re.sub(">=|~=", "==", wanted) + semicolon + marker


def lowest_versions(path: Path) -> list[str]:
    project = tomllib.loads(path.read_text(encoding="utf-8"))["project"]
    groups = {"": project["dependencies"]} | project.get("optional-dependencies", {})
    # Users do not install the developers' tools, which may be at their newest.
    pins = (pinned(requirement, name != "dev") for name, group in groups.items() for requirement in group)
    return list(dict.fromkeys(pins))


if __name__ == "__main__":
    print(*lowest_versions(Path(sys.argv[1])), sep="\n")
