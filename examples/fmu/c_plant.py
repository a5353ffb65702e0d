"""hydrail's controller, as an FMU, drives a plant that is written in C. It needs the extra fmi, and a C compiler.

The plant has only the seven readings that the controller needs. All its other inputs are left unconnected.
"""

import subprocess
import tempfile
from pathlib import Path
from zipfile import ZipFile

import fmpy
from coupling import couple

from hydrail.fmi import export

HERE = Path(__file__).parent
# The line and the timetable, which plant.c has too.
SCENARIO = {
    "route": {"length_m": 5000, "speed_limits_kmh": [[0, 100]]},
    "stops": [
        {"name": "A", "position_m": 0},
        {"name": "B", "position_m": 2000, "arrive_s": 150, "depart_s": 190},
        {"name": "C", "position_m": 5000, "arrive_s": 385},
    ],
}


def build_plant(file):
    """An FMU is a zip of a description and a shared library. FMPy has the standard's headers."""
    library = file.with_suffix(fmpy.sharedLibraryExtension)
    headers = Path(fmpy.__file__).parent / "c-code"
    sources = [HERE / "plant.c", HERE / "unsupported.c"]
    subprocess.run(["cc", "-shared", "-fPIC", "-O2", "-I", headers, "-o", library, *sources, "-lm"], check=True)
    with ZipFile(file, "w") as archive:
        archive.write(HERE / "modelDescription.xml", "modelDescription.xml")
        archive.write(library, f"binaries/{fmpy.platform_tuple}/Train{library.suffix}")


def drive(folder):
    """The plant's outputs after each tick."""
    export(SCENARIO, folder / "controller.fmu")
    build_plant(folder / "train.fmu")
    return couple(folder / "controller.fmu", folder / "train.fmu")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        rows = drive(Path(scratch))
    for number, stop in enumerate(SCENARIO["stops"][1:], start=1):
        row = next(row for row in rows if row["doors_open"] and row["next_stop"] == number)
        error_m = row["position_m"] - stop["position_m"]
        late_s = row["time_s"] - stop["arrive_s"]
        print(f"{stop['name']}: {error_m:+.1f} m from the mark, {late_s:+.1f} s from the timetable")
