"""What a site has learned about its own air, for when the diffusometer is down."""

import math
from collections import namedtuple

from slantpath.core.linear import dot
from slantpath.errors import InputError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

FORMAT_VERSION = 1
KIND = "slantpath-model"
# Keeps the logarithm of a very clean sky's AOD within bounds.
AOD_OFFSET = 0.02

# Optical depth of 250 m of path is slope x (the column's excess optical depth) + intercept.
# `error` is the standard deviation of its logarithm; `largest_excess` bounds its use.
DniModel = namedtuple("DniModel", ("slope", "intercept", "error", "largest_excess"))
# Sengupta and Wagner's constants belong to one site. Elsewhere, expect a factor of two.
SENGUPTA_WAGNER = DniModel(0.2299, 0.002674, 0.4, 1.5)


def dni_model_transmittance(model: DniModel, excess_optical_depth: float, range_km: float) -> float:
    return math.exp(
        -max(0.0, model.slope * excess_optical_depth + model.intercept) * range_km / 0.25
    )


class VisibilityNetwork:
    """MOR from humidity and AOD: one layer of tanh neurons (Lopez et al.).

    `inputs` are record fields. The weights take RH as it is, and ln(AOD + AOD_OFFSET).
    """

    def __init__(self, stored: "dict[str, Any]") -> None:
        self.inputs: list[str] = list(stored["inputs"])
        self.error = float(stored["error"])
        self._ranges = [(float(low), float(high)) for low, high in stored["input_ranges"]]
        self._mor_range = [float(value) for value in stored["mor_range_m"]]
        self._hidden = [[float(value) for value in row] for row in stored["hidden"]]
        self._output = [float(value) for value in stored["output"]]
        sizes = {len(self._ranges)} | {len(row) - 1 for row in self._hidden}
        if sizes != {len(self.inputs)} or len(self._output) != len(self._hidden) + 1:
            raise ValueError("sizes")

    def mor_m(self, values: "dict[str, Any]") -> float | None:
        """None if an input is missing, or if an input or the result is outside what it learned."""
        features = [1.0]
        for name, (low, high) in zip(self.inputs, self._ranges):
            value = values.get(name)
            if value is None or not low <= value <= high:
                return None
            features.append(
                math.log(max(value, 0.0) + AOD_OFFSET) if name.startswith("aod") else value
            )
        mor = dot(self._output, [1.0] + [math.tanh(dot(row, features)) for row in self._hidden])
        return mor if self._mor_range[0] <= mor <= self._mor_range[1] else None


class SiteModel:
    """Made from the JSON object that `slantpath train` writes; either part may be absent."""

    def __init__(self, stored: "dict[str, Any] | None" = None) -> None:
        self.network: VisibilityNetwork | None = None
        self.dni, self.dni_is_fitted = SENGUPTA_WAGNER, False
        if stored is None:
            return
        try:
            if stored["kind"] != KIND:
                raise ValueError("kind")
            if stored["version"] > FORMAT_VERSION:
                raise InputError(f"model format {stored['version']} needs a newer slantpath")
            if stored["network"]:
                self.network = VisibilityNetwork(stored["network"])
            if stored["dni"]:
                names = ("slope", "intercept", "error", "largest_excess")
                self.dni, self.dni_is_fitted = (
                    DniModel(*[float(stored["dni"][n]) for n in names]),
                    True,
                )
        except InputError:
            raise
        except (KeyError, TypeError, ValueError):
            raise InputError("is not a model from `slantpath train`, or is damaged") from None
