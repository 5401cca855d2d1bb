"""Runs the engine over a spool: first the calibration, then the records, on all cores.

The period is cut into spans that do not depend on the number of cores. Each span's engine first
sees the days before it, which is as far back as the engine remembers.
"""

import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TextIO

from slantpath.core.calibration import STATION_HISTORY, Calibration
from slantpath.core.engine import Engine, calibrate
from slantpath.core.langley import HalfDay, LangleyPlot
from slantpath.core.sample import Sample
from slantpath.core.timestamps import DAY_S
from slantpath.storage.database import Record
from slantpath_lut.parallel import in_parallel
from slantpath_tools import output
from slantpath_tools.processing.inputs import Inputs
from slantpath_tools.processing.spool import append_batch, read_batches

_WARM_UP_DAYS = 2
_SPAN_ROWS, _LEAST_SPAN_DAYS = 88000, 8


@dataclass
class _Span:
    days: list[int]
    first_seq: int = 1


class Pipeline:
    """With `live`, the calibration grows as it did on the station, knowing only the past."""

    def __init__(self, inputs: Inputs, live: bool = False, with_beam: bool = False) -> None:
        self.inputs, self._live, self._with_beam = inputs, live, with_beam
        self._spans = self._cut()
        surveys = list(in_parallel(self._survey, self._spans, self._progress("calibrating")))
        self.count = conflicts = 0
        for span, (samples, lost, _) in zip(self._spans, surveys, strict=True):
            span.first_seq = self.count + 1
            self.count, conflicts = self.count + samples, conflicts + lost
        if conflicts:
            output.warn(
                f"{conflicts} values differ from another for the same time; the first is kept"
            )
        self.history = [half_day for _, _, half_days in surveys for half_day in half_days]
        self.fields = self._engine(1).fields()

    def calibration(self) -> Calibration:
        return Calibration(self.inputs.provisional, self.history)

    def write_csv(self, file: TextIO) -> None:
        output.write_records(file, self.fields, ())
        for path in self._run(self._as_csv):
            with path.open(encoding="utf-8", newline="") as part:
                shutil.copyfileobj(part, file)

    def batches(self) -> Iterator[list[Record]]:
        """The records in order, a day at a time."""
        for path in self._run(append_batch):
            yield from read_batches(path)

    def _cut(self) -> list[_Span]:
        spans, rows = [_Span([])], 0
        for day, count in sorted(self.inputs.spool.rows_by_day.items()):
            if rows >= _SPAN_ROWS and len(spans[-1].days) >= _LEAST_SPAN_DAYS and not self._live:
                spans.append(_Span([]))
                rows = 0
            spans[-1].days.append(day)
            rows += count
        return spans

    def _progress(self, what: str) -> output.Progress | None:
        return output.Progress(what) if len(self._spans) > 2 else None

    def _survey(self, span: _Span) -> tuple[int, int, list[HalfDay]]:
        """The span's number of samples and of conflicts, and its half-days."""
        has_beam = bool(self.inputs.channels("direct", "global")) and not self._live
        first, last, totals = span.days[0], span.days[-1], [0, 0]

        def samples() -> Iterator[Sample]:
            margins = [*range(first - _WARM_UP_DAYS, first), last + 1] if has_beam else []
            for day in sorted(span.days + margins):
                found, conflicts = self.inputs.spool.samples(day)
                if first <= day <= last:
                    totals[0] += len(found)
                    totals[1] += conflicts
                yield from found if has_beam else ()

        calibration = Calibration()
        calibrate(samples(), self.inputs.settings, calibration)
        mine = [day for day in calibration.history if first <= day.time // DAY_S <= last]
        return totals[0], totals[1], mine

    def _engine(self, next_seq: int) -> Engine:
        calibration = self.calibration()
        if self._live:
            calibration = Calibration(self.inputs.provisional, longest_history=STATION_HISTORY)
        inputs = self.inputs
        return Engine(
            inputs.settings,
            inputs.table,
            calibration,
            learn=self._live,
            next_seq=next_seq,
            with_beam=self._with_beam,
            model=inputs.model,
        )

    def _run(self, store: Callable[[Path, list[Record]], None]) -> Iterator[Path]:
        work = partial(self._make_records, store)
        for path in in_parallel(work, self._spans, self._progress("processing")):
            yield path
            path.unlink()

    def _make_records(self, store: Callable[[Path, list[Record]], None], span: _Span) -> Path:
        spool, engine = self.inputs.spool, self._engine(1)
        for day in range(span.days[0] - _WARM_UP_DAYS, span.days[0]):
            for sample in spool.samples(day)[0]:
                engine.process(sample)
        engine.next_seq = span.first_seq
        path = spool.folder / f"{span.days[0]}.records"
        for day in span.days:
            store(path, [engine.process(sample) for sample in spool.samples(day)[0]])
        return path

    def _as_csv(self, path: Path, records: list[Record]) -> None:
        with path.open("a", encoding="utf-8", newline="") as file:
            output.write_records(file, self.fields, records, header=False)


def langley_plots(inputs: Inputs, keys: set[int]) -> list[LangleyPlot]:
    """The points of the chosen half-days, for drawing."""
    plots: list[LangleyPlot] = []
    calibration = Calibration(on_half_day=lambda plot, _: plots.append(plot))
    days = sorted({key // 2 + offset for key in keys for offset in (-1, 0, 1)})
    calibrate(
        (s for day in days for s in inputs.spool.samples(day)[0]), inputs.settings, calibration
    )
    return [plot for plot in plots if plot.key in keys]
