"""Print each direct dependency of pyproject.toml, pinned to the lowest version that it states."""

import re
import sys
import tomllib
from pathlib import Path

_REQUIREMENT = re.compile(r"(?P<name>[\w.-]+(?:\[[^]]*\])?)[^;]*?>=\s*(?P<lowest>[\w.]+)[^;]*(?P<marker>;.*)?")


def lowest_pins(pyproject: Path) -> list[str]:
    """The pins of the dependencies, and of every extra but `dev`. Exits if one states no lowest version."""
    project = tomllib.loads(pyproject.read_text(encoding="utf-8"))["project"]
    extras = project.get("optional-dependencies", {})
    pins = []
    for requirement in project["dependencies"] + [line for name in extras if name != "dev" for line in extras[name]]:
        parts = _REQUIREMENT.fullmatch(requirement)
        if parts is None:
            sys.exit(f"{pyproject}: '{requirement}' states no lowest version. Add one with >=.")
        pins.append(f"{parts['name']}=={parts['lowest']}{parts['marker'] or ''}")
    return pins


if __name__ == "__main__":
    print(*lowest_pins(Path(__file__).parents[1] / "pyproject.toml"), sep="\n")
