"""Plans <-> the document of a built file.

Both ways follow the type annotations of the plans. Reading makes nothing but those types, and
whatever does not fit them is damage.

| Type | Stored as |
|---|---|
| A dataclass or a named tuple | An object of its fields, but for those at their defaults |
| A `Plan` | The same, with its tag under `is` |
| `Constant`, `Frame`, `Component`, `Circuit` | Its position in one of the `tables` |
| `tuple`, `Iterable` | A list. From source, an `Iterable` may be compiled item by item. |
| `Callable[[], T]` | The `T`, which a run from source works out only if it is needed |
| `Number`, `float` | Text |
| `Values`, an array of unsigned integers | Where it is among the arrays |
"""

import collections.abc
import dataclasses
import re
from decimal import Decimal
from fractions import Fraction
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin, get_type_hints

import numpy as np

from relc_runtime.built import versions
from relc_runtime.built.envelope import ALIGNMENT, seal, unseal
from relc_runtime.built.tables import TABLES, TableReader, TableWriter
from relc_runtime.errors import Tick
from relc_runtime.model.components import Constant
from relc_runtime.model.numbers import Number
from relc_runtime.numeric.evaluate import Values
from relc_runtime.queries.binding import Checks
from relc_runtime.queries.plans import SOURCE_ONLY, DamageError, Plan, Since, require
from relc_runtime.queries.requests import PlannedAssert, PlannedQuery

_WIDTHS = (1, 2, 4)  # bytes, of an array's items
_FRACTION = re.compile(r"(-?[0-9]{1,100000})(?:/([1-9][0-9]{0,100000}))?")
_FLOAT = re.compile(r"-?(inf|[0-9]+(\.[0-9]+)?(e[-+][0-9]+)?)")
_NO_DEFAULT = dataclasses.MISSING
_RULES = {
    tuple: "tuple",
    collections.abc.Iterable: "tuple",
    collections.abc.Callable: "lazy",
    Literal: "word",
    Union: "union",
    UnionType: "union",
}


class Contents(NamedTuple):
    """All of a built file but its tables."""

    producer: str
    parameters: tuple[Constant, ...]
    checks: Checks
    queries: tuple[PlannedQuery, ...]
    asserts: tuple[PlannedAssert, ...]
    descriptions: Annotated[tuple[tuple[str, str], ...], Since(2)] = ()
    # The power of time of each parameter that has a unit. It is a Number, as it may be negative.
    dimensions: Annotated[tuple[tuple[str, Number], ...], Since(2)] = ()
    device: Annotated[Plan | None, Since(2)] = None  # for observations that come later
    is_dynamic: Annotated[bool, Since(2)] = False  # then a variable need not be a component


def encode(contents: Contents, tables: TableWriter, tick: Tick) -> bytes:
    """In the lowest version of the format that can hold it."""
    writer = _Writer(tables, tick)
    document = writer.write(contents, Contents)
    for kind, (name, record) in reversed(TABLES.items()):  # each may add to those before it
        document[name] = [writer.write(each, record) for each in tables.records[kind]]
    if any(number.operator not in versions.OPERATORS for number in tables.records[Constant]):
        writer.needs(2)
    return seal(document, b"".join(writer.arrays), writer.version)


def decode(data: bytes, tables: TableReader, tick: Tick) -> Contents:
    document, arrays = unseal(data)
    reader = _Reader(tables, arrays, tick)
    require(isinstance(document, dict), "the document is not valid")
    for name, record in TABLES.values():
        require(isinstance(items := document.pop(name, None), list), f"it has no table of {name}")
        for item in items:
            tables.add(reader.read(item, record, f"the field '{name}'"))
    contents: Contents = reader.read(document, Contents, "the document")
    return contents


class _Field(NamedTuple):
    name: str
    kind: Any
    default: object
    version: int


@cache
def _fields(record: Any) -> dict[str, _Field]:
    """Those that are stored, by their stored names."""
    if dataclasses.is_dataclass(record):
        defaults = {field.name: field.default for field in dataclasses.fields(record)}
    else:
        defaults = {name: record._field_defaults.get(name, _NO_DEFAULT) for name in record._fields}
    # A module that a small run imports has `Values` only as a name, since it would bring in NumPy.
    hints, found = get_type_hints(record, localns={"Values": Values}, include_extras=True), {}
    for name, default in defaults.items():
        kind, since = (
            get_args(hints[name])
            if get_origin(hints[name]) is Annotated
            else (hints[name], Since(1))
        )
        if since != SOURCE_ONLY:
            stored = versions.STORED_NAMES.get((record.__name__, name), name)
            found[stored] = _Field(name, kind, default, since.version)
    return found


@cache
def _shape(kind: Any) -> tuple[str, tuple[Any, ...]]:
    """Which rule a type follows, and its parts."""
    if kind in (Number, Values):
        return "number" if kind == Number else "array", ()
    if kind in TABLES:
        return "place", ()
    if (origin := get_origin(kind)) is collections.abc.Iterable:
        return "tuple", (*get_args(kind), ...)
    if origin is None and issubclass(kind, Plan):
        return "plan", ()
    if hasattr(kind, "_fields") or dataclasses.is_dataclass(kind):
        return "record", ()
    return _RULES.get(origin, "plain"), get_args(kind)


def _items(parts: tuple[Any, ...], count: int) -> tuple[Any, ...]:
    return parts[:1] * count if parts[-1] is ... else parts


def _record_tag(record: type) -> str:
    return versions.RECORD_TAGS.get(record.__name__, record.__name__)


@cache
def _plan_type(tag: str) -> type[Plan] | None:
    """Only the module of a plan that a file has is imported: start-up time counts."""
    family = versions.MODULES.get(tag) or tag.partition(".")[0]
    name = f"relc_runtime.queries.{family}"
    if not (re.fullmatch("[a-z][a-z_]*", family) and find_spec(name)):
        return None
    for each in vars(import_module(name)).values():
        if type(each) is type(Plan) and issubclass(each, Plan) and vars(each).get("tag") == tag:
            return each
    return None


class _Writer:
    def __init__(self, tables: TableWriter, tick: Tick) -> None:
        self.arrays: list[bytes] = []
        self.version = 1
        self._tables, self._tick, self._offset = tables, tick, 0

    def needs(self, version: int) -> None:
        self.version = max(self.version, version)

    def write(self, value: Any, kind: Any) -> Any:
        rule, parts = _shape(kind)
        if rule == "number":
            # Unlike an int, a Decimal prints however many digits it has.
            whole = f"{Decimal(value.numerator):f}"
            return whole if value.denominator == 1 else f"{whole}/{Decimal(value.denominator):f}"
        if rule == "array":
            width = next(width for width in _WIDTHS if int(value.max(initial=0)) < 256**width)
            data, start = value.astype(f"<u{width}").tobytes(), self._offset
            self.arrays += data, bytes(-len(data) % ALIGNMENT)
            self._offset += len(data) + len(self.arrays[-1])
            return [start, value.size, width]
        if rule == "place":
            return self._tables.place(value)
        if rule == "plan":
            return self._plan(value)
        if rule == "record":
            return self._record(value)
        if rule == "tuple":
            items = tuple(value)
            return list(map(self.write, items, _items(parts, len(items))))
        if rule == "lazy":
            return self.write(value(), parts[-1])
        if rule == "union":
            return self._either(value, parts)
        return repr(float(value)) if kind is float else value

    def _record(self, record: Any) -> dict[str, Any]:
        self._tick()
        found = {}
        for stored, (name, kind, default, version) in _fields(record.__class__).items():
            value = getattr(record, name)
            if default is _NO_DEFAULT or value != default:
                found[stored] = self.write(value, kind)
                self.needs(version)
        return found

    def _plan(self, plan: Plan) -> dict[str, Any]:
        self.needs(1 if plan.tag in versions.MODULES else 2)
        found = {"is": plan.tag, **self._record(plan)}
        if plan.tag in versions.PROBABILITY_WRAPPERS:
            if found["subject"]["is"] == "probability" and len(found["subject"]) == 2:
                found["use"] = found.pop("subject")["use"]
            else:
                self.needs(2)
        return found

    def _either(self, value: Any, parts: tuple[Any, ...]) -> Any:
        for part in parts:
            rule = _shape(part)[0]
            if rule in ("place", "plan") and isinstance(value, part):
                return self.write(value, part)
            if rule == "record" and type(value) is part:
                return {"is": _record_tag(part), **self._record(value)}
            if rule == "tuple" and type(value) is tuple:
                return self.write(value, part)
        return value


class _Reader:
    def __init__(self, tables: TableReader, arrays: memoryview, tick: Tick) -> None:
        self._tables, self._arrays, self._tick, self._unused = tables, arrays, tick, len(arrays)

    def read(self, value: Any, kind: Any, place: str) -> Any:
        rule, parts = _shape(kind)
        if rule == "place":
            if type(value) is int and 0 <= value < len(self._tables.objects[kind]):
                return self._tables.objects[kind][value]
        elif rule == "record" and isinstance(value, dict):
            return self._record(value, kind, place)
        elif rule == "lazy":
            found = self.read(value, parts[-1], place)
            return lambda: found
        elif rule == "tuple" and isinstance(value, list):
            if len(kinds := _items(parts, len(value))) == len(value):
                return tuple([self.read(*pair, place) for pair in zip(value, kinds, strict=True)])
        elif rule == "number" and isinstance(value, str) and (match := _FRACTION.fullmatch(value)):
            whole = int(Decimal(match[1]))
            return Fraction(whole, int(Decimal(match[2]))) if match[2] else whole
        elif rule == "array":
            start, count, width = self.read(value, tuple[int, int, int], place)
            self._unused -= count * width  # so that no bytes are blown up more than once
            if (
                width in _WIDTHS
                and self._unused >= 0
                and start <= len(self._arrays) - count * width
            ):
                return np.frombuffer(self._arrays, f"<u{width}", count, start)
        elif rule in ("union", "plan"):
            return self._either(value, parts or (kind,), place)
        elif kind is float and isinstance(value, str) and _FLOAT.fullmatch(value):
            return float(value)
        elif (
            (kind is int and type(value) is int and 0 <= value < 2**64)
            or (rule == "word" and value in parts)
            or (kind in (str, bool) and type(value) is kind)
        ):
            return value
        raise DamageError(f"{place} is not valid")

    def _record(self, value: dict[str, Any], kind: Any, place: str) -> Any:
        self._tick()
        fields = _fields(kind)
        lacking = (fields[name].default is _NO_DEFAULT for name in fields.keys() - value.keys())
        require(value.keys() <= fields.keys() and not any(lacking), f"{place} has the wrong fields")
        given = ((stored, fields[stored], own) for stored, own in value.items())
        return kind(**{f.name: self.read(own, f.kind, f"the field '{n}'") for n, f, own in given})

    def _either(self, value: Any, parts: tuple[Any, ...], place: str) -> Any:
        if isinstance(value, dict) and isinstance(tag := value.get("is"), str):
            fields, plan = {k: v for k, v in value.items() if k != "is"}, _plan_type(tag)
            if tag in versions.PROBABILITY_WRAPPERS and "use" in fields:
                fields["subject"] = {"is": "probability", "use": fields.pop("use")}
            for part in parts:
                if _shape(part)[0] == "plan" and plan and issubclass(plan, part):
                    return self._record(fields, plan, place)
                if _shape(part)[0] == "record" and _record_tag(part) == tag:
                    return self._record(fields, part, place)
        elif (value is None and NoneType in parts) or (float in parts and type(value) in parts):
            return value
        for part in parts:
            if _shape(part)[0] == "tuple" if type(value) is list else part in (int, *TABLES):
                return self.read(value, part, place)
        raise DamageError(f"{place} is not valid")
