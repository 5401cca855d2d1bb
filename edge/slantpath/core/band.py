"""The rotating shadow band: where it must stand, and what its four readings mean."""

import math


def slant_angle_deg(zenith_deg: float, azimuth_deg: float, axis_tilt_deg: float) -> float:
    """The band angle that shades the diffuser: 0 overhead, positive towards the east.

    The axis runs north-south, with its north end raised by the tilt (negative: the south end).
    """
    zenith, azimuth = math.radians(zenith_deg), math.radians(azimuth_deg)
    tilt = math.radians(axis_tilt_deg)
    east, north = math.sin(zenith) * math.sin(azimuth), math.sin(zenith) * math.cos(azimuth)
    return math.degrees(
        math.atan2(east, math.cos(zenith) * math.cos(tilt) - north * math.sin(tilt))
    )


def separate(
    unshaded: float, side1: float, blocked: float, side2: float, zenith_deg: float
) -> tuple[float, float]:
    """(direct normal, diffuse horizontal) from the four readings of one scan.

    The side readings lose about as much sky as the blocked one, so the difference is the sun.
    """
    direct_horizontal = 0.5 * (side1 + side2) - blocked
    return direct_horizontal / math.cos(math.radians(zenith_deg)), unshaded - direct_horizontal


def sky_changed(before: float, after: float, tolerance: float = 0.02) -> bool:
    """Whether the unshaded readings on either side of a scan differ too much to use it."""
    return abs(after - before) > tolerance * max(abs(before), abs(after))


def shadow_centre(angles_deg: list[float], signals: list[float]) -> float | None:
    """The band angle in the middle of a sweep's dip; None without one whole, clear dip."""
    darkest = signals.index(min(signals))
    bright = min(signals[0], signals[-1])
    if bright <= 0 or signals[darkest] > 0.8 * bright or sky_changed(signals[0], signals[-1], 0.05):
        return None
    half = 0.5 * (bright + signals[darkest])
    dark = [i for i, signal in enumerate(signals) if signal < half]
    if dark[-1] - dark[0] + 1 != len(dark):
        return None
    edges = []
    for inner, outer in ((dark[0], dark[0] - 1), (dark[-1], dark[-1] + 1)):
        share = (half - signals[inner]) / (signals[outer] - signals[inner])
        edges.append(angles_deg[inner] + share * (angles_deg[outer] - angles_deg[inner]))
    return 0.5 * (edges[0] + edges[1])
