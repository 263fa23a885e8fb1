"""The results of `availability` and `sil`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import pairwise

from relc_runtime.diagnostics import printable
from relc_runtime.model.units import UNITS
from relc_runtime.numeric.evaluate import Floats
from relc_runtime.results import Compared, Fields, Result, schema
from relc_runtime.results.charts import Band, Curves, Mark
from relc_runtime.results.figures import json_number, short
from relc_runtime.results.measures import End
from relc_runtime.results.tables import Cell, ProbabilityCell, ResultTable
from relc_runtime.results.text import duration_text, float_text, probability_text, table

_YEAR = float(UNITS["year"][0])  # hours
_MORE_IS_ASKED = "IEC 61508 asks for more than this number: fault tolerance, systematic capability"
# IEC 61508-1, tables 2 and 3: SIL 1 to 4 each need a measure below one of these.
_LOW_DEMAND = (1e-1, 1e-2, 1e-3, 1e-4)  # PFDavg
_HIGH_DEMAND = (1e-5, 1e-6, 1e-7, 1e-8)  # PFH, per hour
_INTEGRAL_ERROR = 1e-8  # relative; a measure this near the end of a band gets the lower SIL
_BAND = {"type": "integer", "minimum": 0, "maximum": 4}


@dataclass(frozen=True)
class AvailabilityResult(Result):
    """In the long run. The mean times are in hours, and None where the system is never so."""

    kind = "availability"
    _schema = schema.record(
        "A repairable system in the long run. Mean times are in hours.",
        availability=schema.CHANCE,
        unavailability=schema.CHANCE,
        failures_per_year=schema.NUMBER,
        mean_uptime=schema.nullable(schema.EXTENDED),
        mean_downtime=schema.nullable(schema.EXTENDED),
    )
    _compared = Compared()
    _section = None
    availability: float
    unavailability: float
    failures_per_year: float
    mean_uptime: float | None
    mean_downtime: float | None

    @classmethod
    def _of(cls, name: str, up: Decimal, down: Decimal, per_hour: Decimal) -> "AvailabilityResult":
        def mean(share: Decimal) -> float | None:
            return float(share / per_hour) if per_hour else math.inf if share else None

        return cls(name, float(up), float(down), float(per_hour) * _YEAR, mean(up), mean(down))

    def _fields(self) -> Fields:
        means = {"mean_uptime": self.mean_uptime, "mean_downtime": self.mean_downtime}
        return {
            "availability": self.availability,
            "unavailability": self.unavailability,
            "failures_per_year": self.failures_per_year,
            **{name: hours and json_number(hours) for name, hours in means.items()},
        }

    def _single_fields(self) -> dict[str, Cell]:
        return {
            "availability": ProbabilityCell(self.availability, self.unavailability),
            "unavailability": ProbabilityCell(self.unavailability, self.availability),
            "failures_per_year": self.failures_per_year,
            "mean_uptime": self.mean_uptime,
            "mean_downtime": self.mean_downtime,
        }

    def _table(self) -> ResultTable:
        return ResultTable.of([self._single_fields()])

    def _lines(self) -> Iterator[str]:
        up, down = Decimal(self.availability), Decimal(self.unavailability)
        rows = [
            ("availability", probability_text(up, down)),
            ("unavailability", probability_text(down, up)),
            ("downtime per year", duration_text(self.unavailability * _YEAR)),
            ("failures per year", float_text(self.failures_per_year)),
            ("mean uptime (MTBF)", duration_text(self.mean_uptime)),
            ("mean downtime (MTTR)", duration_text(self.mean_downtime)),
        ]
        yield printable(self.name)
        yield from table(rows, "  ")


def _band(measure: float, limits: tuple[float, ...]) -> int:
    return sum(measure * (1 + _INTEGRAL_ERROR) < limit for limit in limits)


@dataclass(frozen=True)
class SilResult(Result):
    """The failure measures of IEC 61508 from 0 to `time`, and the band of each; 0 is no SIL."""

    kind = "sil"
    _schema = schema.record(
        "The failure measures of a safety function, and the band of IEC 61508 that each is in.",
        pfd_avg=schema.CHANCE,
        pfd_max=schema.CHANCE,
        pfh=schema.described(schema.NUMBER, "The mean failure frequency, per hour."),
        low_demand=schema.described(_BAND, "The SIL whose band holds pfd_avg, or 0."),
        high_demand=schema.described(_BAND, "The SIL whose band holds pfh, or 0."),
    )
    _compared = Compared(lone=("pfd_avg", "pfd_max"))
    _section = "Safety integrity"
    pfd_avg: float
    pfd_max: float
    pfh: float
    low_demand: int
    high_demand: int
    _ends: tuple[End, End] = field(repr=False, compare=False)  # of pfd_avg and pfd_max
    _trace: Floats | None = field(repr=False, compare=False)  # a row of times, and one of the PFD

    @classmethod
    def _of(
        cls, name: str, mean: End, worst: End, frequency: End, trace: Floats | None
    ) -> "SilResult":
        pfd_avg, pfd_max, pfh = (float(value) for value, _ in (mean, worst, frequency))
        bands = _band(pfd_avg, _LOW_DEMAND), _band(pfh, _HIGH_DEMAND)
        return cls(name, pfd_avg, pfd_max, pfh, *bands, (mean, worst), trace)

    def _fields(self) -> Fields:
        names = ("pfd_avg", "pfd_max", "pfh", "low_demand", "high_demand")
        return {name: getattr(self, name) for name in names}

    def _table(self) -> ResultTable:
        low, high = map(_level_text, (self.low_demand, self.high_demand))
        summary = f"PFDavg {short(self.pfd_avg)}, {low} in low demand; "
        summary += f"PFH {short(self.pfh)} per hour, {high} in high demand"
        return ResultTable.of([self._single_fields()])._replace(notes=[summary, _MORE_IS_ASKED])

    def _chart(self) -> Curves | None:
        if self._trace is None or not self.pfd_max:
            return None
        times, values = self._trace.tolist()
        limits = pairwise((*_LOW_DEMAND, _LOW_DEMAND[-1] / 10))
        bands = [Band(low, high, f"SIL {n}") for n, (high, low) in enumerate(limits, 1)]
        marks = [Mark(self.pfd_avg, "average")]
        return Curves("time (hours)", "PFD", times, [values], (), bands, marks, log=True)

    def _lines(self) -> Iterator[str]:
        low, high = map(_level_text, (self.low_demand, self.high_demand))
        rows = [
            ("PFDavg", probability_text(*self._ends[0]), f"{low} in low demand"),
            ("PFDmax", probability_text(*self._ends[1]), ""),
            ("PFH", f"{float_text(self.pfh)} / hour", f"{high} in high demand"),
        ]
        yield printable(self.name)
        yield from table(rows, "  ")
        yield f"  {_MORE_IS_ASKED}"


def _level_text(level: int) -> str:
    return f"SIL {level}" if level else "no SIL"
