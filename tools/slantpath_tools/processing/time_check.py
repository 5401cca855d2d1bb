"""Catches local time that was taken for UTC, from when the light comes and goes."""

from slantpath.core.settings import Site
from slantpath.core.sun import sun_position
from slantpath_tools import output
from slantpath_tools.processing.spool import Spool

_DAYS, _POINTS_A_DAY = 6, 100
_HALF_HOURS = range(-26, 29)


def warn_of_wrong_zone(spool: Spool, site: Site) -> None:
    lit = _lit_times(spool)

    def at_night(half_hours: int) -> int:
        shift = 1800 * half_hours
        return sum(
            sun_position(t - shift, site.latitude, site.longitude).zenith_deg > 90 for t in lit
        )

    wrong = at_night(0)
    if wrong < max(2, 0.01 * len(lit)):
        return
    counts = {shift: at_night(shift) for shift in _HALF_HOURS}
    best = {shift for shift, count in counts.items() if count == min(counts.values())}
    nearest = min(best, key=abs)
    # The middle of the run of shifts that fit puts the light evenly about noon.
    step, last = (1 if nearest > 0 else -1), nearest
    while last + step in best:
        last += step
    hours = round((nearest + last) / 2) / 2
    zone = f"UTC{'-' if hours < 0 else '+'}{int(abs(hours))}{':30' * (hours % 1 > 0)}"
    output.warn(
        f"{100 * wrong / len(lit):.0f} % of the sunlight falls while the sun is down. "
        f"The times seem {abs(hours):g} h too {'late' if hours > 0 else 'early'}: "
        f"if they were read as UTC, give --timezone {zone}; "
        "else check the longitude's sign"
    )


def _lit_times(spool: Spool) -> list[int]:
    names = sorted(
        n for n in spool.field_names if n in ("dni", "ghi") or n.startswith(("direct_", "global_"))
    )
    if not names:
        return []
    days, points = sorted(spool.rows_by_day), []
    name = names[len(names) // 2]
    for day in days[:: max(1, len(days) // _DAYS)]:
        rows = [(row[0], row[1][name]) for row in spool.rows(day) if name in row[1]]
        points += rows[:: max(1, len(rows) // _POINTS_A_DAY)]
    if not points:
        return []
    levels = sorted(value for _, value in points)
    # A night alone has only noise, as much below zero as above.
    threshold = max(0.05 * levels[int(0.98 * (len(levels) - 1))], -3 * levels[len(levels) // 20])
    return [time for time, value in points if value > max(threshold, 20 * (name in ("dni", "ghi")))]
