"""The tables of a built file, which hold each number, frame, component and circuit once."""

from collections.abc import Callable, Container, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Annotated, Any, NamedTuple

from relc_runtime.built.circuits import StoredCircuit, circuit_of, stored_circuit
from relc_runtime.circuit import Circuit
from relc_runtime.errors import ModelError
from relc_runtime.model.components import Component, Constant, Term, bottom_up
from relc_runtime.model.frames import Frame
from relc_runtime.model.laws import operand_counts
from relc_runtime.model.numbers import Number
from relc_runtime.model.quantities import PARAMETER, Ends, Quantity
from relc_runtime.model.solved import SolvedOperator
from relc_runtime.numeric.evaluate import Values
from relc_runtime.queries.binding import with_formulas, written_formulas
from relc_runtime.queries.plans import DamageError, Since, require
from relc_runtime.source import Source, Span

_NOWHERE = Span(Source("<built>", ""), 0, 0)
_WRONG_FORMULA = "a formula is not valid"
# The operators of a chain's probabilities and flows. They take the chain and a number first.
_OF_CHAINS = {"chain_state": False, "chain_flow": True}
_UNFIT = "a component's probabilities do not fit its states"


class StoredChain(NamedTuple):
    key: str
    members: str
    symbols: int
    arrays: tuple[Values, ...]  # those of a Chain, each flat


class StoredNumber(NamedTuple):
    """A number, and how it follows from earlier ones."""

    value: Number
    operator: str = ""
    operands: tuple[Constant, ...] = ()
    parameter: str = ""  # the name by which it can be set
    chain: Annotated[StoredChain | None, Since(2)] = None  # with one, it stands for that alone


class StoredFrame(NamedTuple):
    values: tuple[Number, ...]
    names: tuple[str, ...] = ()
    has_modes: Annotated[bool, Since(2)] = False


class StoredComponent(NamedTuple):
    name: str
    frame: Frame
    chances: Ends  # one row of probabilities, two for an interval, or none
    is_input: Annotated[bool, Since(2)] = False


# For each type that plans refer to, the name of its table and its record, in the order of reading.
TABLES: dict[type, tuple[str, type]] = {
    Constant: ("numbers", StoredNumber),
    Frame: ("frames", StoredFrame),
    Component: ("variables", StoredComponent),
    Circuit: ("circuits", StoredCircuit),
}


class TableWriter:
    """`written` has the formulas of intervals. The `swept` parameters cannot be set by name."""

    def __init__(self, written: Mapping[Component, Ends], swept: Container[Quantity]) -> None:
        self._written, self._swept = written, swept
        self.records: dict[type, list[Any]] = {kind: [] for kind in TABLES}
        self._places: dict[tuple[type, object], int] = {}
        self._circuits: list[Circuit] = []  # kept, so that their ids stay their own
        self._holders: dict[str, Quantity] = {}  # what stands for each chain in a formula

    def place(self, value: Constant | Frame | Component | Circuit) -> int:
        """Its position in its table."""
        if isinstance(value, Constant):
            return self._number(value)
        if isinstance(value, Frame):
            frame = StoredFrame(value.values, value.names, value.has_modes)
            return self._add(Frame, value, lambda: frame)
        if isinstance(value, Circuit):
            self._circuits.append(value)
            return self._add(
                Circuit, (id(value.arrays), value.roots), lambda: stored_circuit(value)
            )
        chances = written_formulas(value, self._written)
        record = StoredComponent(value.name, value.frame, chances, value.is_input)
        rows = tuple(tuple(map(self._number, row)) for row in record.chances)
        return self._add(Component, (value.name, self.place(value.frame), rows), lambda: record)

    def _add(self, kind: type, key: object, record: Callable[[], object]) -> int:
        if (kind, key) not in self._places:
            made = record()  # which may add what it refers to
            self._places[kind, key] = len(self.records[kind])
            self.records[kind].append(made)
        return self._places[kind, key]

    def _number(self, constant: Constant) -> int:
        """Equal formulas stay apart: two deviates with the same arguments are drawn apart."""

        def below(term: Term) -> Sequence[Term]:
            is_known = (Constant, term) in self._places
            return term.operands if isinstance(term, Quantity) and not is_known else ()

        for term in bottom_up([constant], below):
            assert isinstance(term, Constant)
            key = term if isinstance(term, Quantity) else term.value
            place = self._add(Constant, key, partial(self._stored_number, term))
        return place

    def _stored_number(self, number: Constant) -> StoredNumber:
        if not isinstance(number, Quantity):
            return StoredNumber(number.value)
        if isinstance(number.operator, SolvedOperator):
            return self._stored_of_chain(number)
        name = "" if number in self._swept else number.name
        return StoredNumber(number.value, number.operator, number.operands, name)

    def _stored_of_chain(self, number: Quantity) -> StoredNumber:
        from relc_runtime.numeric.markov.operators import ChainOperator

        operator = number.operator
        assert isinstance(operator, ChainOperator)
        chain, key, members, _ = operator.named
        stored = StoredChain(key, members, chain.symbols, tuple(a.ravel() for a in chain.arrays))
        place = self._add(Constant, key, lambda: StoredNumber(0, chain=stored))
        holder, index = (
            self._holders.setdefault(key, Quantity(0, "", ())),
            Constant(operator.number),
        )
        self._places[Constant, holder] = place
        self._number(index)
        name = "chain_flow" if operator.is_flow else "chain_state"
        return StoredNumber(number.value, name, (holder, index, *number.operands))


class TableReader:
    """Makes the objects that the records stand for, and checks them."""

    def __init__(self) -> None:
        self.objects: dict[type, list[Any]] = {kind: [] for kind in TABLES}
        self.written: dict[Component, Ends] = {}

    def add(self, record: StoredNumber | StoredFrame | StoredComponent | StoredCircuit) -> None:
        if isinstance(record, StoredNumber):
            self.objects[Constant].append(_number(record))
        elif isinstance(record, StoredFrame):
            self.objects[Frame].append(_frame(record))
        elif isinstance(record, StoredComponent):
            self.objects[Component].append(self._component(record))
        else:
            self.objects[Circuit].append(circuit_of(record))

    def _component(self, record: StoredComponent) -> Component:
        name, frame, chances, is_input = record
        fits = len(chances) < 2 or len(chances) == len(frame.values) == 2
        require(fits and all(len(row) == len(frame.values) for row in chances), _UNFIT)
        try:
            part = with_formulas(Component(name, _NOWHERE, frame, None), chances)
        except ModelError:
            raise DamageError(_UNFIT) from None
        part.is_input, self.written[part] = is_input, chances
        return part


def _number(record: StoredNumber) -> Constant:
    value, operator, operands, name, chain = record
    if chain or operator in _OF_CHAINS:
        from relc_runtime.built import chains

        if chain:
            return chains.holder_of(*chain)
        return chains.quantity_of(value, operands, is_flow=_OF_CHAINS[operator])
    require(len(operands) in operand_counts(operator), _WRONG_FORMULA)
    require(not name or operator == PARAMETER, _WRONG_FORMULA)
    return Quantity(value, operator, operands, name) if operands else Constant(value)


def _frame(record: StoredFrame) -> Frame:
    values, names, has_modes = record
    rising = values and all(a < b for a, b in pairwise(values))
    require(
        rising and (not names or len(set(names)) == len(names) == len(values)), "a frame is wrong"
    )
    return Frame(values, names, has_modes=has_modes)
