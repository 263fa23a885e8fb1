"""Encloses one module by truncated decision diagrams, with about twice the work in each pass."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from math import log

from relc_compiler import ir, kernel
from relc_compiler.approximation.beams import FIRST_WIDTH, Beam
from relc_compiler.approximation.binary import steps_of
from relc_compiler.approximation.enclosure import UNKNOWN, Enclosure, conjunction
from relc_compiler.links import unpack
from relc_compiler.modules import Module
from relc_compiler.networks.flows import conditions_of
from relc_compiler.networks.routes import Routes
from relc_compiler.pdag.orders import Order, Outline, candidates

_FEW_INPUTS = 8
_FIRST_TOLERANCE = 1e-3
_SPARE_WORK, _SPARE_WORK_PER_EDGE = 5_000, 20
_GROWTH, _RUNAWAY = 2, 8  # of the work from one pass to the next: as planned, and at most
_LEAST_STRIDE, _LEAST_STRIDE_WITH_NETWORKS = 2.0, 8.0
_MOST_WIDTH = 1 << 24
_EVEN = Enclosure(0.5, 0.5, 0.5, 0.5)


class _Racer:
    """The passes under one order."""

    def __init__(self, order: Order, tolerance: float, width: int, work: int) -> None:
        self.order, self.tolerance, self.width = order, tolerance, width
        self.stride = 10.0  # by which the next tolerance is less
        self.work = work  # of the latest pass
        self.error = 1.0

    @property
    def score(self) -> float:
        """The error falls about as the work grows."""
        return self.error * self.work

    @property
    def has_reserves(self) -> bool:
        return self.tolerance > 0 or self.width < _MOST_WIDTH

    def plan_next(self, work: int, least_stride: float) -> None:
        growth = max(work / self.work, 1.001)
        self.stride = min(max(self.stride ** min(2, log(_GROWTH, growth)), least_stride), 1e20)
        self.work, self.width = work, min(_GROWTH * self.width, _MOST_WIDTH)
        self.tolerance /= self.stride


class Diagrams:
    def __init__(self, graph: ir.Graph, module: Module, poll: kernel.Poll) -> None:
        self._graph, self._module, self._poll = graph, module, poll
        self._networks = [gate for gate in module.gates if graph.nodes[gate].kind == ir.NETWORK]
        inputs = (0, *module.inputs)
        self._edges = {index: 2 * place for place, index in enumerate(inputs)}
        self._steps = steps_of(graph, module.gates, self._edges)
        self._beams: dict[int, Beam] = {}
        self._swept = self._sweep_networks()
        self._plan: kernel.Plan | None = None
        self._orders = self._candidates(2 * module.gates[-1])
        edges = sum(len(step.args) for step in self._steps.values())
        self._spare = _SPARE_WORK + _SPARE_WORK_PER_EDGE * edges
        self._racers = [_Racer(next(self._orders), 0, max(FIRST_WIDTH, len(inputs)), 1)]
        if self._networks:
            self._racers[0].width = FIRST_WIDTH
        self._turns: list[_Racer] = []
        self._next_heat = self._spare
        self.can_improve = True

    def enclose(self, inputs: Sequence[Enclosure]) -> tuple[Enclosure, int]:
        """One more pass, and its work."""
        racer = self._next_racer()
        plan, work, is_narrow = self._planned(inputs, racer.width)
        limit = self._spare + _RUNAWAY * (racer.work + work)
        ends, is_whole, own_work = kernel.truncate(
            plan, racer.order, inputs, racer.tolerance, racer.width, limit, self._poll
        )
        work += own_work + 1
        if ends is None:
            if racer.tolerance:
                racer.stride **= 0.5
                racer.tolerance *= racer.stride
                racer.work = max(racer.work, work // 4)
            else:
                racer.tolerance, racer.work = _FIRST_TOLERANCE, max(racer.work, work // _RUNAWAY)
            return UNKNOWN, work
        found = Enclosure(*ends)
        # With no tolerance left, only a network that is too wide can keep the two diagrams apart.
        self.can_improve = not is_whole and (is_narrow or racer.has_reserves)
        if self.can_improve:
            racer.error = found.gap
            racer.plan_next(work, _LEAST_STRIDE_WITH_NETWORKS if is_narrow else _LEAST_STRIDE)
        else:
            self._racers, self._turns = [racer], []
        return found, work

    def _next_racer(self) -> _Racer:
        """Once passes are worth it, all orders take one; after each heat the worse half leaves."""
        leader = self._racers[0]
        if not self._turns and self.can_improve and leader.work > self._next_heat:
            self._racers.sort(key=lambda racer: racer.score)
            del self._racers[(len(self._racers) + 1) // 2 :]
            self._racers += (
                _Racer(order, leader.tolerance * leader.stride, leader.width, leader.work)
                for order in self._orders
                if order != leader.order
            )
            leader = self._racers[0]
            self._next_heat = leader.work
            self._turns = self._racers[::-1]
        return self._turns.pop() if self._turns else leader

    def _planned(self, inputs: Sequence[Enclosure], width: int) -> tuple[kernel.Plan, int, bool]:
        """Also the work of the networks' sweeps, and whether any of them dropped a state."""
        steps, work, is_narrow = self._steps, 0, False
        if self._networks:
            steps, guesses = dict(steps), self._guesses(inputs)
            for gate in self._networks:
                args = steps[gate].args
                conditions = [guesses[a >> 1].along(a) for a in self._graph.nodes[gate].args]
                steps[gate], own_work, drops = self._beams[gate].table(args, conditions, width)
                work, is_narrow = work + own_work, is_narrow or drops
        sizes = [2] * len(inputs)
        root = self._edges[self._module.gates[-1]]
        plan = self._plan or kernel.Plan(sizes, list(steps.values()), [root])
        self._plan = None if self._networks else plan
        return plan, work, is_narrow

    def _guesses(self, inputs: Sequence[Enclosure]) -> Mapping[int, Enclosure]:
        """As if nothing were shared. They only choose the states that a sweep keeps."""
        guesses = dict(zip(self._module.inputs, inputs, strict=True))
        for gate in self._module.gates:
            kind, args, _ = self._graph.nodes[gate]
            parts = (guesses[arg >> 1].along(arg) for arg in args)
            guesses[gate] = conjunction(parts) if kind == ir.AND else _EVEN
        return guesses

    def _sweep_networks(self) -> list[ir.Edge]:
        """The conditions in the order of the sweeps. Questions on one network share theirs."""
        nodes, swept = self._graph.nodes, []
        networks = {gate: unpack(*nodes[gate][1:]) for gate in self._networks}
        for number in dict.fromkeys(network.number for network in networks.values()):
            group = {gate: each for gate, each in networks.items() if each.number == number}
            links = tuple(chain.from_iterable(each.links for each in group.values()))
            whole = next(iter(group.values()))._replace(links=links)
            sweep = Routes(whole, lambda: self._poll(0)).sweep
            self._beams.update((gate, Beam(nodes[gate], sweep, self._poll)) for gate in group)
            for link in sorted(links, key=lambda x: sweep.key(tuple({x.tail, x.head}))):
                swept += conditions_of(link)
        return swept

    def _candidates(self, root: ir.Edge) -> Iterator[Order]:
        graph, inputs = self._graph, self._module.inputs
        if self._swept:
            # What lies below the conditions comes as it is met, and the rest before or after it.
            met: dict[int, None] = {}
            waiting = self._swept[::-1]
            while waiting:
                if (index := waiting.pop() >> 1) not in met:
                    met[index] = None
                    waiting += graph.nodes[index].args
            places = {index: place for place, index in enumerate(inputs)}
            along = [places.pop(index) for index in met if index in places]
            yield [*along, *places.values()]
            yield [*places.values(), *along]
        elif len(inputs) <= _FEW_INPUTS:
            yield list(range(len(inputs)))
        else:
            orders = candidates(Outline(graph, self._module, (root,)))
            yield from (order for _, order in islice(orders, 6))
