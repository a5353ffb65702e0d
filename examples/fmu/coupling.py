"""Two FMUs coupled in FMPy: each output goes to the other's input of the same name, if it has one.

python coupling.py controller.fmu plant.fmu
"""

import sys
import tempfile
from contextlib import contextmanager

import fmpy
from fmpy.simulation import instantiate_fmu


class Unit:
    """An FMU that is ready to step, and whose variables are read and set by name."""

    def __init__(self, description, instance):
        self.description = description
        self.instance = instance
        self.variables = {each.name: each for each in description.modelVariables}

    def outputs(self):
        return {name: self.get(each) for name, each in self.variables.items() if each.causality == "output"}

    def get(self, variable):
        return getattr(self.instance, f"get{variable.type}")([variable.valueReference])[0]

    def set(self, values):
        for name in values.keys() & self.variables.keys():
            variable = self.variables[name]
            getattr(self.instance, f"set{variable.type}")([variable.valueReference], [values[name]])

    def step(self, time, length):
        """Return whether the FMU asks to end the simulation."""
        return self.instance.doStep(time, length)[1]


@contextmanager
def opened(file):
    description = fmpy.read_model_description(file)
    with tempfile.TemporaryDirectory() as folder:
        instance = instantiate_fmu(fmpy.extract(file, folder), description)
        try:
            instance.enterInitializationMode(startTime=float(description.defaultExperiment.startTime))
            instance.exitInitializationMode()
            yield Unit(description, instance)
            instance.terminate()
        finally:
            instance.freeInstance()


def couple(controller_file, plant_file, tick_s=0.5):
    """The plant's outputs after each tick. The controller steps first, so that its command is for the same tick."""
    with opened(controller_file) as controller, opened(plant_file) as plant:
        experiment = controller.description.defaultExperiment
        time = float(experiment.startTime)
        rows = [plant.outputs()]
        is_over = False
        while not is_over and time < float(experiment.stopTime):
            controller.set(rows[-1])
            controller.step(time, tick_s)
            plant.set(controller.outputs())
            is_over = plant.step(time, tick_s)
            rows.append(plant.outputs())
            time += tick_s
    return rows


if __name__ == "__main__":
    last = couple(*sys.argv[1:3])[-1]
    print(f"At {last['position_m']:.0f} m after {last['time_s']:.0f} s, on {last['hydrogen_kg']:.3f} kg of hydrogen")
