"""The warning about a value from outside that seems to be in the unit of the model's own."""

from collections.abc import Iterable

from relc_lang import syntax
from relc_lang.checker.scopes import Entry, Scope
from relc_runtime.model.numbers import brief, parse
from relc_runtime.model.units import UNITS, Amount

_ALIKE = 10  # the factor within which two numbers look as if they had one unit
_LEAST_IN_FIT = 0.01  # per hour this is ten million FIT, which nobody means
_DAY = 24  # hours: so many are a likely setting, whatever the model's unit
_FAR_FROM_HOURS = ("month", "months", "year", "years", "FIT")


def review(parameters: Iterable[Entry], scope: Scope) -> None:
    for entry in parameters:
        value, statement = scope.context.overrides.get(entry.name), entry.statement
        if not value or isinstance(value, Amount) or not isinstance(statement, syntax.Param):
            continue
        match statement.value:
            case syntax.WithUnit(number=syntax.Number(digits=digits), unit=unit):
                is_rate, suffix = unit == "FIT", unit
            case syntax.Arithmetic(
                operators=("/",), operands=(syntax.Number(digits=digits), syntax.Name(text=unit))
            ) if unit in UNITS and not scope.find(unit):
                is_rate, suffix = True, f"/ {unit}"
            case _:
                continue
        own, text = parse(digits), brief(value)
        is_alike = own <= value * _ALIKE and value <= own * _ALIKE
        is_alike |= unit == "FIT" and value >= _LEAST_IN_FIT
        if unit in _FAR_FROM_HOURS and is_alike and (is_rate or value < _DAY):
            reading = f"{text} / hour" if is_rate else f"{text} hours"
            message = f"'{entry.name}' is set to a bare number, which is read as {reading}"
            mend = f'give the unit, as in "{entry.name}={text} {suffix}"'
            scope.warn(statement.value.span, message, mend)
