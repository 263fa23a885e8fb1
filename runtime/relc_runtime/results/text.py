"""Numbers and aligned tables, as results print them."""

import math
from collections.abc import Iterator, Sequence
from decimal import ROUND_HALF_EVEN, Decimal, localcontext

from relc_runtime.diagnostics import printable, width
from relc_runtime.model.numbers import DECIMALS
from relc_runtime.model.units import UNITS

DIGITS = 9  # as many as the promised relative error of 1e-9 bears out
_MOST_NINES = 15


def number_text(value: Decimal) -> str:
    with localcontext(DECIMALS, prec=DIGITS, rounding=ROUND_HALF_EVEN):
        rounded = value.normalize()
    return format(rounded, "f" if -5 < rounded.adjusted() < 15 else "e")


def float_text(value: float) -> str:
    return number_text(Decimal(value)) if math.isfinite(value) else str(value)


def probability_text(value: Decimal, complement: Decimal) -> str:
    """Never 1 unless it is certain: near 1, there are as many digits as it takes to tell."""
    if value < complement or not complement:
        return number_text(value)
    nines = -complement.adjusted() - 1
    if nines > _MOST_NINES:
        return f"1 - {number_text(complement)}"
    with localcontext(DECIMALS):
        rounded = (1 - complement).quantize(Decimal(10) ** -max(DIGITS, nines + 3))
        return format(rounded.normalize(), "f")


def count_text(count: int, noun: str = "") -> str:
    """Exact up to 30 digits."""
    text = f"{count:,}" if count < 10**30 else f"about {number_text(Decimal(count))}"
    return f"{text} {noun}{'s' * (count != 1)}" if noun else text


def table(rows: Sequence[Sequence[str]], indent: str = "") -> Iterator[str]:
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(width, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (cell + " " * (wide - width(cell)) for cell, wide in zip(row, widths, strict=True))
        yield (indent + "  ".join(cells)).rstrip()


def duration_text(hours: float | None) -> str:
    """In hours, and in a unit that suits it better if there is one."""
    if hours is None or math.isinf(hours):
        return "none" if hours is None else "infinite"
    text = f"{float_text(hours)} hours"
    if (years := hours / float(UNITS["year"][0])) >= 1.01:
        return f"{text} ({years:.3g} years)"
    if 0 < hours < 1:
        count, unit = (hours * 60, "minutes") if hours * 60 >= 1 else (hours * 3600, "seconds")
        return f"{text} ({count:.3g} {unit})"
    return text
