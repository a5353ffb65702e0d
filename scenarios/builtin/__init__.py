"""The built-in scenarios. This module imports nothing heavy, so that listing them is instant."""

from pathlib import Path

TRAIN = "regional"
"""The train that the keys' defaults make."""
DEFAULT = "showcase-h2"
"""The scenario that every verb and function takes when none is named."""
STARTER = "starter-h2"
"""The scenario that `init` writes."""
CONTROLLERS = {
    "mpc": "Re-solves a convex horizon for speed, power split and cooling together.",
    "rule": "A cruising speed, a steady fuel cell and a thermostat.",
    "sequential": "Plans the speed for least motor energy, and then the split and cooling.",
    "open-loop": "Follows the first plan, and never solves again.",
}
ADVISED = "advised"
"""The one built-in layer that is a person, and errs by chance."""
DRIVERS = {
    "coasting": "Powers, holds a speed, coasts and brakes, so as to arrive on time.",
    ADVISED: "A person who follows the advice in the cab, late and inexactly.",
}
ENERGY_MANAGERS = {
    "ecms": "Least hydrogen at each instant, with a price on the battery's energy that adapts to its charge.",
    "load-following": "The fuel cell follows the smoothed load, and steers the charge back.",
}
_FOLDER = Path(__file__).parent


def names() -> list[str]:
    """The names of the built-in scenarios."""
    return sorted(file.stem for file in _FOLDER.glob("*.toml"))


def path(name: str) -> Path:
    """The file of a built-in scenario."""
    return _FOLDER / f"{name}.toml"


def description(name: str) -> str:
    """The comment on the first line of a built-in scenario."""
    return _first_comment(path(name))


def trains() -> dict[str, str]:
    """The built-in trains, each with a line that describes it."""
    files = sorted((_FOLDER / "trains").glob("*.toml"), key=lambda file: file.stem)
    return {file.stem: _first_comment(file) for file in files}


def train_path(name: str) -> Path:
    """The file of a built-in train."""
    return _FOLDER / "trains" / f"{name}.toml"


def _first_comment(file: Path) -> str:
    return file.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
