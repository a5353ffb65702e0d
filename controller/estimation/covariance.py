"""The covariance of the motion filter, written out in scalars. On a 4 × 4 matrix, NumPy's calls cost more than sums."""

from dataclasses import dataclass


@dataclass(slots=True)
class PerState:
    """A number for each of the filter's four states."""

    speed: float
    mass: float
    drag: float
    gust: float


class Covariance:
    """The upper triangle of P. Each entry is named by its two states: speed v, mass m, drag d and gust g."""

    def __init__(self, variance: PerState) -> None:
        self.vv = variance.speed
        self.mm = variance.mass
        self.dd = variance.drag
        self.gg = variance.gust
        self.vm = self.vd = self.vg = self.md = self.mg = self.dg = 0.0

    def predict(self, by_mass: float, by_drag: float, gust_kept: float, noise: PerState) -> None:
        """P ← F·P·Fᵀ + Q, where F is v' = v + by_mass·m + by_drag·(d + g) and g' = gust_kept·g."""
        vv = self.vv + by_mass * self.vm + by_drag * (self.vd + self.vg)  # these four are the first row of F·P
        vm = self.vm + by_mass * self.mm + by_drag * (self.md + self.mg)
        vd = self.vd + by_mass * self.md + by_drag * (self.dd + self.dg)
        vg = self.vg + by_mass * self.mg + by_drag * (self.dg + self.gg)
        self.vv = vv + by_mass * vm + by_drag * (vd + vg) + noise.speed
        self.vm = vm
        self.vd = vd
        self.vg = gust_kept * vg
        self.mm += noise.mass
        self.mg *= gust_kept
        self.dd += noise.drag
        self.dg *= gust_kept
        self.gg = gust_kept * gust_kept * self.gg + noise.gust

    def observe_speed(self, noise: float) -> PerState:
        """P ← P − K·H·P for a reading of the speed with this variance. Return the gain K."""
        spread = self.vv + noise
        gain = PerState(self.vv / spread, self.vm / spread, self.vd / spread, self.vg / spread)
        self.mm -= gain.mass * self.vm
        self.md -= gain.mass * self.vd
        self.mg -= gain.mass * self.vg
        self.dd -= gain.drag * self.vd
        self.dg -= gain.drag * self.vg
        self.gg -= gain.gust * self.vg
        self._scale_speed_row(noise / spread)
        return gain

    def speed_is_known(self) -> None:
        """The train is at rest."""
        self._scale_speed_row(0.0)

    def restart_mass(self, variance: float) -> None:
        """The load may have changed."""
        self.vm = self.md = self.mg = 0.0
        self.mm = variance

    def stretch_mass(self, factor: float) -> None:
        """The error in the mass is this many times what it was."""
        self.vm *= factor
        self.md *= factor
        self.mg *= factor
        self.mm *= factor * factor

    def inflate(self, factor: float) -> None:
        """Every variance is this many times what it was."""
        self._scale_speed_row(factor)
        self.mm *= factor
        self.md *= factor
        self.mg *= factor
        self.dd *= factor
        self.dg *= factor
        self.gg *= factor

    def _scale_speed_row(self, factor: float) -> None:
        self.vv *= factor
        self.vm *= factor
        self.vd *= factor
        self.vg *= factor
