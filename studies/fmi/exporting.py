"""Writing an FMU: the scenario, the user's code, and pythonfmu3's wrapper round a class of `slaves`."""

import os
import tempfile
from os import PathLike
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from pythonfmu3 import FmuBuilder

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.load import Source, load
from hydrail.scenarios.files.save import to_toml
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.reading import Reading, reading
from hydrail.scenarios.spec.experiments import Tune
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.spec.settings import ControllerSettings
from hydrail.studies.fmi.slaves import NAMES, SCENARIO
from hydrail.studies.fmi.variables import Layout
from hydrail.studies.journeys.run import make_controller
from hydrail.studies.own_code.loading import own_names
from hydrail.studies.results.code_copies import copies_of
from hydrail.studies.results.storage import digest, write_atomically

# pythonfmu3 looks in this text for a class that names Fmi3Slave among its bases.
_SCRIPT = """\
from hydrail.fmi import {slave}
from pythonfmu3 import Fmi3Slave


class {model}({slave}, Fmi3Slave):
    pass
"""


def export(scenario: Source, file: str | PathLike[str], *, plant: bool = False) -> None:
    """Write the scenario's controller, or its plant, as an FMU for co-simulation by FMI 3.0.

    The only file that it replaces is an FMU that it wrote itself, and that has not been edited since.
    """
    file = Path(file)
    with reading() as read:
        chosen = load(scenario).model_copy(update={"tune": Tune()})
        _claim(file, read)
        if plant:
            chosen = _without_code(chosen)
        else:
            make_controller(chosen)  # so that a fault in it shows here, and not in the host
        resources = _resources(chosen)
    content = _built(resources, "Plant" if plant else "Controller")
    try:
        write_atomically(file, content)
    except OSError as error:
        raise InputError(f"{file}: cannot be written ({error.strerror}); choose another file with --out") from None


def _claim(file: Path, read: Reading) -> None:
    if file.suffix.lower() != ".fmu":
        raise InputError(f"{file}: hosts know an FMU by its ending; give a file, as in --out controller.fmu")
    if os.path.lexists(file) and not _is_ours(file):
        raise InputError(
            f"{file} was not written by hydrail, or has been edited since, and is not replaced; "
            "move it, or choose another file with --out"
        )
    read.will_replace([file])


def _is_ours(file: Path) -> bool:
    if file.is_symlink() or not file.is_file():
        return False
    try:
        with ZipFile(file) as archive:
            return archive.comment == _seal(archive)
    except (OSError, BadZipFile):
        return False


def _seal(archive: ZipFile) -> bytes:
    """The archive's comment. It changes with any file in it."""
    listing = sorted((each.filename, each.CRC) for each in archive.infolist())
    return f"hydrail {digest(ascii(listing).encode())}".encode()


def _without_code(scenario: Scenario) -> Scenario:
    """A plant runs none of a user's controller, so whoever is given its FMU is given none."""
    defaults = {slot.key: getattr(ControllerSettings(), slot.key) for slot, _ in own_names(scenario.controller)}
    return scenario.model_copy(update={"controller": scenario.controller.model_copy(update=defaults)})


def _resources(scenario: Scenario) -> dict[str, bytes]:
    """What the FMU holds of its own, by the path in its folder of resources."""
    copies = copies_of(Reading(), [scenario], is_free=lambda *_: True)
    layout = Layout(resolve(scenario))
    names = "\n".join(variable.name for variable in layout.of_measurement + layout.of_command)
    return {SCENARIO: to_toml(copies.named_by(scenario)).encode(), NAMES: names.encode(), **copies.contents}


def _built(resources: dict[str, bytes], side: str) -> bytes:
    model = f"Hydrail{side}"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "resources")
        for name, content in resources.items():
            write_atomically(folder / name, content)
        script = Path(scratch, f"hydrail_{side.lower()}.py")
        script.write_text(_SCRIPT.format(model=model, slave=f"{side}Slave"), encoding="utf-8")
        built: Path = FmuBuilder.build_FMU(
            script, scratch, folder.iterdir(), needsExecutionTool=True, canHandleVariableCommunicationStepSize=True
        )
        with ZipFile(built, "a") as archive:
            archive.comment = _seal(archive)
        return built.read_bytes()
