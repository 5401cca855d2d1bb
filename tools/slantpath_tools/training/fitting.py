"""Chooses, fits and judges the visibility network and the DNI model."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from slantpath.core.site_model import (
    AOD_OFFSET,
    SENGUPTA_WAGNER,
    DniModel,
    SiteModel,
    VisibilityNetwork,
)
from slantpath_tools.training.examples import CHECK, TEST, TRAIN, Examples
from slantpath_tools.training.network import Floats, Network, fit_network

HIDDEN_SIZES = (1, 2, 3, 4, 6, 8)
# A simpler network is preferred unless its error is more than this much larger.
_AS_GOOD = 1.03
_LEAST_ERROR = 0.03


@dataclass(frozen=True)
class Fitted:
    """`stored` goes into the model's file. It `wins` if it beats its rivals on the test days."""

    stored: dict[str, Any]
    report: dict[str, Any]
    wins: bool


def scores(predicted: Floats, measured: Floats) -> dict[str, float]:
    """The paper's measures: the squared correlation, and RMSD and MBD in per cent of the mean."""
    varied = predicted.std() > 1e-9 * abs(predicted.mean()) and measured.std() > 0
    return {
        "r2": round(float(np.corrcoef(predicted, measured)[0, 1] ** 2), 4) if varied else 0.0,
        "rmsd_pct": round(100 * _rms(predicted - measured) / float(measured.mean()), 2),
        "mbd_pct": round(100 * float((predicted - measured).mean() / measured.mean()), 2),
    }


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _log_error(predicted: Floats, measured: Floats) -> float:
    """The standard deviation that makes a 95 % interval hold 95 % of these, tails and all."""
    ratios = np.abs(np.log(np.maximum(predicted, 1e-9) / measured))
    return round(max(_LEAST_ERROR, _rms(ratios), float(np.quantile(ratios, 0.95)) / 1.96), 4)


def fit_visibility(examples: Examples, aod_fields: list[str], current: SiteModel) -> Fitted:
    mor = examples.columns["mor_m"]
    train, check, test = (examples.part == part for part in (TRAIN, CHECK, TEST))
    fitted: dict[tuple[tuple[str, ...], int], Network] = {}

    def features(names: tuple[str, ...]) -> Floats:
        columns = examples.columns
        return np.column_stack(
            [
                columns[n] if n == "rh_pct" else np.log(np.maximum(columns[n], 0) + AOD_OFFSET)
                for n in names
            ]
        )

    def network(names: tuple[str, ...], hidden: int) -> Network:
        if (names, hidden) not in fitted:
            x = features(names)
            fitted[names, hidden] = fit_network(x[train], mor[train], x[check], mor[check], hidden)
        return fitted[names, hidden]

    def simplest(choices: list[tuple[tuple[str, ...], int]]) -> tuple[tuple[str, ...], int]:
        errors = [network(*choice).check_rmsd[0] for choice in choices]
        good = [
            (len(n), h, e, n)
            for (n, h), e in zip(choices, errors, strict=True)
            if e <= _AS_GOOD * min(errors)
        ]
        return min(good)[3], min(good)[1]

    def row(names: tuple[str, ...], hidden: int) -> dict[str, Any]:
        net = network(names, hidden)
        starts = 100 * np.array(net.check_rmsd) / mor[check].mean()
        return (
            {"inputs": list(names), "hidden": hidden}
            | scores(net(features(names))[check], mor[check])
            | {
                "rmsd_pct_mean_of_starts": round(float(starts.mean()), 2),
                "rmsd_pct_sd_of_starts": round(float(starts.std()), 2),
            }
        )

    everything = ("rh_pct", *aod_fields)
    _, hidden = simplest([(everything, size) for size in HIDDEN_SIZES])
    subsets = [
        s for n in range(len(aod_fields), 0, -1) for s in itertools.combinations(aod_fields, n)
    ]
    inputs, _ = simplest([(("rh_pct", *subset), hidden) for subset in subsets])
    alone = {"rh_only": inputs[:1], "aod_only": inputs[1:]}
    chosen = network(inputs, hidden)
    predicted = chosen(features(inputs))
    stored = {
        "inputs": list(inputs),
        "input_ranges": [
            [examples.columns[n][train].min(), examples.columns[n][train].max()] for n in inputs
        ],
        "mor_range_m": [mor[train].min(), mor[train].max()],
        "hidden": chosen.layer.tolist(),
        "output": chosen.output.tolist(),
        "error": _log_error(np.maximum(predicted, mor.min())[~train], mor[~train]),
    }
    usual = np.full(len(mor), mor[train].mean())
    baselines = {
        name: scores(network(n, hidden)(features(n))[test], mor[test]) for name, n in alone.items()
    }
    report = {
        "test": scores(predicted[test], mor[test]),
        "baselines": baselines | {"mean": scores(usual[test], mor[test])},
        "inputs": list(inputs),
        "hidden": hidden,
        "samples": len(examples),
        "days": examples.days,
        "hidden_sizes": [row(everything, size) for size in HIDDEN_SIZES],
        "pruning": [
            row(names, hidden) for names in [*(("rh_pct", *s) for s in subsets), *alone.values()]
        ],
    }
    rivals = [usual[test]]
    if current.network:
        rivals.append(_as_on_station(current.network, examples, usual)[test])
    mine = _as_on_station(VisibilityNetwork(stored), examples, usual)[test]
    return Fitted(stored, report, all(_rms(mine - mor[test]) < _rms(r - mor[test]) for r in rivals))


def _as_on_station(network: VisibilityNetwork, examples: Examples, fallback: Floats) -> Floats:
    """Through the core's own inference; where that declines, no better than the fallback."""
    rows = (
        dict(zip(examples.columns, values, strict=True))
        for values in zip(*examples.columns.values(), strict=True)
    )
    return np.array(
        [network.mor_m(row) or other for row, other in zip(rows, fallback, strict=True)]
    )


def fit_dni(examples: Examples, current: SiteModel) -> Fitted:
    excess = examples.columns["excess_optical_depth"]
    depth = np.maximum(-np.log(examples.columns["transmittance_1km"]) / 4, 1e-4)
    train, test = examples.part != TEST, examples.part == TEST
    # In relative terms, so that a few dusty hours do not decide for all the clear ones.
    design, line = np.column_stack([excess, np.ones(len(excess))]), np.array(SENGUPTA_WAGNER[:2])
    for _ in range(5):
        weights = 1 / np.maximum(design @ line, 1e-3)[train]
        line = np.linalg.lstsq(
            design[train] * weights[:, None], depth[train] * weights, rcond=None
        )[0]
    model = DniModel(
        float(line[0]), float(line[1]), _log_error(design @ line, depth), 1.25 * float(excess.max())
    )

    def rms_error(of: DniModel) -> float:
        predicted = np.maximum(of.slope * excess + of.intercept, 0)
        return round(_rms((np.exp(-4 * predicted) - np.exp(-4 * depth))[test]), 4)

    report = {
        "slope": round(model.slope, 5),
        "intercept": round(model.intercept, 6),
        "test_rms_transmittance_1km": rms_error(model),
        "sengupta_wagner_rms_transmittance_1km": rms_error(SENGUPTA_WAGNER),
    }
    wins = (
        model.slope > 0 and math.isfinite(model.error) and rms_error(model) < rms_error(current.dni)
    )
    return Fitted(model._asdict(), report, wins)
