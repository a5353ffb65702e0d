"""The part in which controllers differ: a driver and an energy manager, and the planning behind them."""

from hydrail.controller.planning.plan import Plan
from hydrail.controller.realtime.supervisor import Motion
from hydrail.controller.snapshot import ForceSetpoint, PowerSetpoints, Snapshot


class Strategy:
    """Built from a `Journey` and a `Log`. At each tick its methods are called in this order.

    It need not be safe. Either of the last two is left out when a user's layer takes its place.
    """

    plan: Plan | None = None
    """The plan that it follows now, if it has one."""
    priced_plan: Plan | None = None
    """Its newest plan that has prices."""

    def revise(self, snapshot: Snapshot) -> None:
        """Plan anew, if that is due."""
        raise NotImplementedError

    def force(self, snapshot: Snapshot) -> ForceSetpoint:
        """The driver: the net force that it wants."""
        raise NotImplementedError

    def powers(self, snapshot: Snapshot, motion: Motion) -> PowerSetpoints:
        """The energy manager: the powers that it wants, for the motion that the supervisor has allowed."""
        raise NotImplementedError
