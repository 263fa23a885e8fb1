"""Collects the nodes that a back end makes, and lays them out as a Circuit."""

from array import array
from collections.abc import Iterable, Sequence

from relc_compiler import kernel
from relc_runtime.circuit import FALSE, TRUE, Arrays, Circuit, first_states

_WORTH_A_BATCH = 256
_LEAVES_PER_POLL = 256


class Assembly:
    def __init__(self, sizes: tuple[int, ...], poll: kernel.Poll) -> None:
        self._sizes = list(sizes)
        self.one_sided = False
        self._poll = poll
        # Arities, guards and branches: of the nodes that are put by, and of the latest.
        self._batches: list[Sequence[memoryview]] = []
        self._put_by = 0
        self._arities = array("I", [0])
        self._guards = array("I")
        self._branches = array("I")
        self._leaves: dict[tuple[int, int], int] = {}

    @property
    def node_count(self) -> int:
        return self._put_by + len(self._arities)

    def variable(self) -> int:
        """A further variable of two states."""
        self._sizes.append(2)
        return len(self._sizes) - 1

    def leaf(self, variable: int, mask: int) -> int:
        """The set constraint of the states in `mask`, which are some but not all."""
        negated = mask & 1
        key = (variable, mask ^ ((1 << self._sizes[variable]) - 1) * negated)
        if (node := self._leaves.get(key)) is None:
            node = self._leaves[key] = self._put_by + len(self._arities)
            self._arities.append(0)
        return 2 * node | negated

    def decision(self, guards: Sequence[int], branches: Sequence[int]) -> int:
        if len(set(branches)) == 1:
            return branches[0]
        self._arities.append(len(guards))
        self._guards.extend(guards)
        self._branches.extend(branches)
        return 2 * self.node_count - 2

    def conjunction(self, independent: Iterable[int]) -> int:
        """The `and` of edges that share no variable, as a balanced tree, which has few layers."""
        edges = [edge for edge in independent if edge != TRUE]
        if FALSE in edges:
            return FALSE
        while len(edges) > 1:
            pairs = zip(edges[::2], edges[1::2], strict=False)
            odd = edges[len(edges) & ~1 :]
            first = self.node_count
            for a, b in pairs:
                self._arities.append(2)
                self._guards.extend((a, a ^ 1))
                self._branches.extend((b, FALSE))
            edges = [*range(2 * first, 2 * self.node_count, 2), *odd]
        return edges[0] if edges else TRUE

    def diagram(self, construction: kernel.Construction, guards: Sequence[int]) -> list[int]:
        """The roots of a finished decision diagram, given an edge for each state of each input."""
        *parts, roots = construction.finish(guards, self.node_count, 0)
        self.extend(parts)
        return roots

    def extend(self, parts: "Sequence[kernel.Words | memoryview]") -> None:
        """Adds the arities, guards and branches of decisions. Many are kept without a copy."""
        views = [part if isinstance(part, memoryview) else part.data for part in parts]
        if len(parts[0]) < _WORTH_A_BATCH:
            for store, view in zip(self._stores(), views, strict=True):
                store.frombytes(view.tobytes())
            return
        self._batches += (self._latest(), views)
        self._put_by = self.node_count + len(parts[0])
        self._arities, self._guards, self._branches = array("I"), array("I"), array("I")

    def _stores(self) -> "tuple[array[int], ...]":
        return self._arities, self._guards, self._branches

    def _latest(self) -> list[memoryview]:
        return [memoryview(store) for store in self._stores()]

    def finish(self, roots: Sequence[int]) -> Circuit:
        starts, guards, branches, ends, leaves, new_roots = kernel.sort_into_layers(
            [*self._batches, self._latest()], roots, self._poll
        )
        arrays = Arrays(*self._states(leaves[1:]), starts, guards, branches)
        return Circuit(tuple(self._sizes), arrays, tuple(ends), tuple(new_roots), self.one_sided)

    def _states(self, leaves: Sequence[int]) -> "tuple[array[int], array[int]]":
        """The circuit's `states` and `state_starts`, for these nodes."""
        constraints = {node: key for key, node in self._leaves.items()}
        first = first_states(tuple(self._sizes))
        states, starts = array("q"), array("q", [0])
        for count, (variable, mask) in enumerate(map(constraints.__getitem__, leaves)):
            if (size := self._sizes[variable]) > 2 or not count % _LEAVES_PER_POLL:
                self._poll(0)
            if size == 2:
                states.extend((first[variable] + 1, first[variable]))
                starts.extend((len(states) - 1, len(states)))
                continue
            bits = f"{mask:0{size}b}"[::-1]
            for side in "10":
                states.extend([s for s, bit in enumerate(bits, first[variable]) if bit == side])
                starts.append(len(states))
        return states, starts
