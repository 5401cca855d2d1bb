"""Learn a site's visibility from humidity and AOD, and refit the DNI model to it.

The station falls back on these when its diffusometer is down. Days are split between training,
choosing and testing; minutes at the ceiling or in precipitation are left out.

example: slantpath train log.csv --lat 30.93 --lon -6.91 --altitude 1136 -o model.json
"""

import argparse
import json
import os
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from slantpath.core.site_model import FORMAT_VERSION, KIND, SiteModel
from slantpath.errors import InputError
from slantpath.storage import model_file
from slantpath_tools import arguments, file_arguments, output
from slantpath_tools.processing.inputs import read_inputs
from slantpath_tools.processing.pipeline import Pipeline
from slantpath_tools.readers import records

if TYPE_CHECKING:
    from slantpath_tools.training.examples import Collector


def add_arguments(parser: argparse.ArgumentParser) -> None:
    file_arguments.add_arguments(parser)
    arguments.add_output(parser, "the model, for plant.model or --model", required=True)
    arguments.add_json(parser)
    parser.add_argument(
        "--only-if-better",
        action="store_true",
        help="keep what is there unless the new wins on the test days",
    )
    parser.add_argument("--in-background", action="store_true", help="at the lowest priority")


def run(options: argparse.Namespace) -> None:
    from slantpath_tools.training.fitting import fit_dni, fit_visibility

    if options.in_background:
        os.nice(19)
    output.check_output(options.output, [*options.files, options.config])
    stored: dict[str, Any] = {"kind": KIND, "version": FORMAT_VERSION, "network": None, "dni": None}
    if options.only_if_better:
        with suppress(InputError):
            stored = model_file.read_stored(options.output)
    collector, current, fits, refusals = _collect(options), SiteModel(stored), {}, []
    aod_fields = collector.aod_fields()
    for part, names, what, fit in (
        (
            "network",
            ["mor_m", "rh_pct", *aod_fields],
            "visibility, humidity and AOD",
            lambda e: fit_visibility(e, aod_fields, current),
        ),
        (
            "dni",
            ["excess_optical_depth", "transmittance_1km"],
            "visibility and a clear beam",
            lambda e: fit_dni(e, current),
        ),
    ):
        try:
            fits[part] = fit(collector.examples(names, what))
        except InputError as error:
            refusals.append(error)
    if not fits:
        raise refusals[0]
    if "network" not in fits:
        output.warn(f"no network: {refusals[0]}")
    elif not fits["network"].wins:
        output.warn(
            "on the test days the network is no better than the mean, or than the one in use"
        )
    adopted = [
        p for p, fit in fits.items() if fit.wins or (p == "network" and not options.only_if_better)
    ]
    if adopted:
        stored |= {part: fits[part].stored for part in adopted}
        output.write_bytes(options.output, json.dumps(stored, indent=1).encode() + b"\n")
    report = fits["network"].report if "network" in fits else {"test": None, "baselines": None}
    report |= {"dni": fits["dni"].report if "dni" in fits else None, "adopted": adopted}
    (output.print_json if options.json else _print)(report | {"left_out": dict(collector.left_out)})
    output.note(
        f"wrote {options.output}: {' and '.join(adopted)}" if adopted else "kept the model in use"
    )


def _collect(options: argparse.Namespace) -> "Collector":
    from slantpath_tools.training.examples import Collector

    if all(map(records.is_archive, options.files)) and not (options.config or options.lat):
        return Collector(records.read_all(options.files))
    with read_inputs(
        options.files, replace(file_arguments.choices_of(options), site_optional=True)
    ) as inputs:
        if "tmy3" in inputs.kinds:
            output.warn("a TMY3 file's AOD is an estimate and its visibility an observer's")
        return Collector(record for batch in Pipeline(inputs).batches() for record in batch)


def _print(report: dict[str, Any]) -> None:
    def table(title: str, rows: dict[str, dict[str, float]]) -> None:
        print(f"\n{title:<44}     r2  RMSD %   MBD %")
        for name, row in rows.items():
            print(f"  {name:<42}{row['r2']:7.3f}{row['rmsd_pct']:8.1f}{row['mbd_pct']:8.1f}")

    if report["test"]:
        print("{samples} samples on {days} days".format(**report))
        table(
            "Hidden neurons (choosing days)",
            {str(row["hidden"]): row for row in report["hidden_sizes"]},
        )
        table(
            "Inputs (choosing days)", {", ".join(row["inputs"]): row for row in report["pruning"]}
        )
        chosen = f"network: {', '.join(report['inputs'])}; {report['hidden']} neurons"
        table("Test days", {chosen: report["test"]} | report["baselines"])
    if report["dni"]:
        print("\nDNI model")
        for name, value in report["dni"].items():
            print(f"  {name:<42}{value}")
