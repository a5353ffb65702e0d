"""A layer that a stored scenario names."""

import hydrail


class Steady:
    def __init__(self, journey):
        pass

    def split(self, measurement, demand_w):
        return hydrail.Split(100e3, 0.0)
