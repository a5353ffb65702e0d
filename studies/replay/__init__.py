"""Driving the model along a logged run: what that driving cost, what could be saved, and what the train really is."""

from hydrail.studies.replay.replaying import replay

__all__ = ["replay"]
