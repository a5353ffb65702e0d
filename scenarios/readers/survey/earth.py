"""Distances between coordinates, and where places lie along a line of them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Rows = NDArray[np.intp]

_EQUATOR_RADIUS_M = 6_378_137.0  # WGS 84
_ECCENTRICITY_SQUARED = 6.69437999014e-3  # WGS 84
_RIVAL_M = 300.0  # a pass of the line that is this much further from a place than the nearest may still be the one
_MOST_PASSES = 12
_NEAR_ZERO_DEG = 2.0


def has_fix(latitude: Array, longitude: Array) -> NDArray[np.bool_]:
    """Which points have a place. NaN is none, and nor is 0° 0°, unless the line is a made-up one that lies there."""
    from_zero = np.abs(latitude) + np.abs(longitude)
    return np.asarray(from_zero > 0 if np.any(from_zero > _NEAR_ZERO_DEG) else np.isfinite(from_zero))


def east_north(latitude: Array, longitude: Array, from_latitude: Array | float, from_longitude: Array | float) -> Array:
    """Rows of metres east and north. The ellipsoid is taken as flat between the two, which errs by 0.001% in 100 km."""
    middle = np.radians((latitude + from_latitude) / 2)
    flattening = 1 - _ECCENTRICITY_SQUARED * np.sin(middle) ** 2
    parallel_radius = _EQUATOR_RADIUS_M * np.cos(middle) / np.sqrt(flattening)
    meridian_radius = _EQUATOR_RADIUS_M * (1 - _ECCENTRICITY_SQUARED) / flattening**1.5
    east_degrees = (longitude - from_longitude + 180) % 360 - 180
    east = parallel_radius * np.radians(east_degrees)
    north = meridian_radius * np.radians(latitude - from_latitude)
    return np.column_stack([east, north])


def offset_m(start: tuple[float, float], end: tuple[float, float]) -> Array:
    """Metres east and north from one latitude and longitude to another."""
    return np.asarray(east_north(np.array(end[:1]), np.array(end[1:]), *start)[0])


def distance_m(start: tuple[float, float], end: tuple[float, float]) -> float:
    """The straight distance between two such places."""
    return float(np.linalg.norm(offset_m(start, end)))


def flattened(latitude: Array, longitude: Array) -> Array:
    """The points in metres from the first, laid out step by step so that each step keeps its length."""
    steps = east_north(latitude[1:], longitude[1:], latitude[:-1], longitude[:-1])
    return np.vstack([np.zeros(2), np.cumsum(steps, axis=0)])


def step_lengths(points: Array) -> Array:
    """The distance from each flat point to the next."""
    return np.asarray(np.linalg.norm(np.diff(points, axis=0), axis=1))


class Foot(NamedTuple):
    """The point of a line that is nearest to a place."""

    along_m: float
    off_m: float


@dataclass(frozen=True)
class Polyline:
    """Coordinates in degrees, with each one's distance along the line."""

    latitude: Array
    longitude: Array
    along_m: Array

    @classmethod
    def through(cls, latitude: Array, longitude: Array) -> "Polyline":
        """The line that runs straight from each point to the next."""
        along = np.r_[0.0, np.cumsum(step_lengths(flattened(latitude, longitude)))]
        return cls(latitude=latitude, longitude=longitude, along_m=along)

    def passes(self, latitude: float, longitude: float) -> list[Foot]:
        """Where the line passes a place, the nearest first. A foot lies on a segment, and not only at a vertex."""
        points = east_north(self.latitude, self.longitude, latitude, longitude)
        segments = np.diff(points, axis=0)
        squared_lengths = np.maximum(np.sum(segments**2, axis=1), np.finfo(float).eps)
        shares = np.clip(-np.sum(points[:-1] * segments, axis=1) / squared_lengths, 0, 1)
        off = np.linalg.norm(points[:-1] + shares[:, None] * segments, axis=1)
        along = self.along_m[:-1] + shares * np.diff(self.along_m)
        padded = np.r_[np.inf, off, np.inf]
        dips = np.flatnonzero((off <= padded[:-2]) & (off <= padded[2:]) & (off <= off.min() + _RIVAL_M))
        nearest = dips[np.argsort(off[dips], kind="stable")][:_MOST_PASSES]
        return [Foot(along_m=float(along[index]), off_m=float(off[index])) for index in nearest]
