"""Charts as inline SVG."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from slantpath.web.markup import Html, safe, tag

_WIDTH, _HEIGHT = 440, 200
_LEFT, _RIGHT, _TOP, _BOTTOM = 46, 14, 8, 24

Ticks = list[tuple[float, str]]


class Series(NamedTuple):
    """`points` are (x, y), or (x, low, high) for a band; None leaves a gap."""

    style: str  # line, dots or band
    colour: str  # a class of style.css
    label: str
    points: Sequence[Sequence[float | None]]


def round_ticks(low: float, high: float) -> Ticks:
    """About four round numbers that span the range."""
    span = max(high - low, 0.02 * abs(high), 1e-3)
    step = 10 ** math.floor(math.log10(span / 4))
    step *= next(factor for factor in (1, 2, 5, 10) if span / (step * factor) <= 5)
    first = math.floor(low / step)
    last = max(math.ceil(high / step), first + 1)
    digits = max(0, -math.floor(math.log10(step)))
    return [(k * step, f"{k * step:.{digits}f}") for k in range(first, last + 1)]


def chart(
    description: str,
    series: list[Series],
    x_range: tuple[float, float],
    x_ticks: Ticks,
    empty: str = "No data.",
) -> Html:
    values = [y for each in series for point in each.points for y in point[1:] if y is not None]
    if not values:
        return tag("p", empty, css="soft")
    y_ticks = round_ticks(min(values), max(values))

    def x_of(x: float) -> float:
        return _LEFT + (x - x_range[0]) / ((x_range[1] - x_range[0]) or 1) * (
            _WIDTH - _LEFT - _RIGHT
        )

    def y_of(y: float) -> float:
        return _TOP + (y_ticks[-1][0] - y) / (y_ticks[-1][0] - y_ticks[0][0]) * (
            _HEIGHT - _TOP - _BOTTOM
        )

    parts = [f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{safe(description)}">']
    for y, label in y_ticks:
        parts.append(f'<path class="grid" d="M{_LEFT} {y_of(y):.1f}H{_WIDTH - _RIGHT}"/>')
        parts.append(
            f'<text x="{_LEFT - 6}" y="{y_of(y) + 4:.1f}" text-anchor="end">{label}</text>'
        )
    for x, label in x_ticks:
        at = min(x_of(x), _WIDTH - 3.5 * len(label))
        parts.append(
            f'<text x="{at:.1f}" y="{_HEIGHT - 6}" text-anchor="middle">{safe(label)}</text>'
        )
    parts += [
        f'<path class="{each.style} {each.colour}" d="{_outline(each, x_of, y_of)}"/>'
        for each in series
    ]
    keys = (
        tag(
            "span",
            tag("b", "\u25cf " if each.style == "dots" else "\u2501 ", css=each.colour),
            each.label,
        )
        for each in series
        if each.label
    )
    return safe(
        Html("".join(parts) + "</svg>"), tag("div", *(safe(key, " ") for key in keys), css="legend")
    )


def _outline(series: Series, x_of: Callable[[float], float], y_of: Callable[[float], float]) -> str:
    runs = []
    for whole, run in itertools.groupby(series.points, lambda point: None not in point):
        if whole:
            points = [[f"{x_of(p[0] or 0):.1f} {y_of(y or 0):.1f}" for y in p[1:]] for p in run]
            if series.style == "band":
                runs.append(
                    "M" + "L".join([p[0] for p in points] + [p[1] for p in reversed(points)]) + "Z"
                )
            else:  # "h0" makes a lone point show
                runs.append(
                    "M"
                    + ("h0M" if series.style == "dots" else "L").join(p[0] for p in points)
                    + "h0"
                )
    return "".join(runs)
