from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint32]

class Plan:
    def __init__(
        self,
        sizes: Sequence[int],
        steps: Sequence[tuple[int, Sequence[int], Sequence[int], Words | memoryview | None]],
        roots: Sequence[int],
        /,
    ) -> None: ...
    @property
    def steps(self) -> int: ...

class Construction:
    def __init__(
        self, plan: Plan, order: Sequence[int], poll: Callable[[int], None], /
    ) -> None: ...
    def advance(self, limit: int, /) -> bool: ...
    @property
    def work(self) -> int: ...
    @property
    def steps_done(self) -> int: ...
    def finish(
        self, guards: Sequence[int], first: int, ordered: int, /
    ) -> tuple[memoryview, memoryview, memoryview, list[int]]: ...

class JoinTree:
    def __init__(
        self,
        scopes: Sequence[Sequence[int]],
        sizes: Sequence[float],
        open: Sequence[int],
        joins: Sequence[Sequence[int]],
        poll: Callable[[int], None],
        /,
    ) -> None: ...
    @staticmethod
    def greedy(
        scopes: Sequence[Sequence[int]],
        sizes: Sequence[float],
        open: Sequence[int],
        widest: float,
        poll: Callable[[int], None],
        /,
    ) -> list[list[int]]: ...
    def anneal(
        self,
        sweeps: int,
        hot: float,
        cold: float,
        largest: float,
        seed: int,
        poll: Callable[[int], None],
        /,
    ) -> None: ...
    @property
    def joins(self) -> list[list[int]]: ...
    @property
    def scopes(self) -> list[list[int]]: ...
    @property
    def size(self) -> list[float]: ...
    @property
    def work(self) -> list[float]: ...

class OutOfWorkError(Exception): ...

class Family:
    def __init__(
        self,
        starts: memoryview,
        guards: memoryview,
        branches: memoryview,
        owners: Sequence[int],
        root: int,
        one_sided: bool,
        mark_counts: Sequence[int],
        marks: Sequence[Sequence[int]],
        mode: int,
        limit: int,
        order: int,
        poll: Callable[[int], None],
        /,
    ) -> None: ...
    def terms(self) -> Terms: ...
    def unions(self, chances: Sequence[float], limit: int, /) -> list[float]: ...

class Terms:
    @property
    def constraints(self) -> list[tuple[int, list[int]]]: ...
    @property
    def root(self) -> int: ...
    def choices(self) -> list[int]: ...
    def up_to(self, order: int, poll: Callable[[int], None], /) -> Terms: ...
    def log2_count(self, poll: Callable[[int], None], /) -> float: ...
    def count_modulo(self, modulus: int, poll: Callable[[int], None], /) -> int: ...
    def cheapest(
        self, count: int, costs: Sequence[float], poll: Callable[[int], None], /
    ) -> tuple[list[int], list[int]]: ...

def dominators(args: Sequence[Sequence[int]], roots: Sequence[int], /) -> list[bool]: ...
def sort_into_layers(
    batches: Sequence[Sequence[memoryview]],
    roots: Sequence[int],
    poll: Callable[[int], None],
    /,
) -> tuple[memoryview, memoryview, memoryview, list[int], list[int], list[int]]: ...
def connectivity(
    moves: Sequence[tuple[int, ...]],
    outlook: int,
    slots: int,
    first: int,
    poll: Callable[[int], None],
    /,
) -> tuple[memoryview, memoryview, memoryview, list[int]]: ...
def reliability(
    moves: Sequence[tuple[int, ...]],
    outlook: int,
    slots: int,
    weights: Sequence[tuple[float, int]],
    task_pairs: int,
    threads: int,
    poll: Callable[[int], None],
    /,
) -> list[tuple[float, int]]: ...
def anneal_branches(
    items: Sequence[Sequence[int]],
    marks: Sequence[int],
    joins: Sequence[tuple[int, int]],
    states: Sequence[Sequence[float]],
    sweeps: int,
    hot: float,
    cold: float,
    seed: int,
    poll: Callable[[int], None],
    /,
) -> list[list[int]]: ...
def flow_decisions(
    pipes: Sequence[tuple[object, ...]],
    slots: int,
    demands: Sequence[int],
    poll: Callable[[int], None],
    /,
) -> tuple[memoryview, memoryview, memoryview, list[int]]: ...
def flow_values(
    pipes: Sequence[tuple[object, ...]], slots: int, most: int, poll: Callable[[int], None], /
) -> list[int]: ...
def overlaps(
    starts: NDArray[np.int64],
    branches: Words,
    levels: Words,
    weights: Sequence[Sequence[float]],
    evidence: int,
    roots: Sequence[int],
    poll: Callable[[int], None],
    /,
) -> list[list[float]]: ...

Floats = NDArray[np.float64]
Ends = tuple[float, float, float, float]
Sets = tuple[Words, Words]  # where each starts, and their members
Beamed = tuple[list[float], bool, int, Words, int]  # the fields of that in beam.hpp

def truncate(
    plan: Plan,
    order: Sequence[int],
    inputs: Sequence[Ends],
    tolerance: float,
    width: int,
    limit: int,
    poll: Callable[[int], None],
    /,
) -> tuple[list[float] | None, bool, int]: ...
def cut_off(
    plan: Plan,
    order: Sequence[int],
    inputs: Sequence[Sequence[float]],
    edges: Sequence[int],
    cutoff: float,
    limit: int,
    poll: Callable[[int], None],
    /,
) -> tuple[NDArray[np.uint32], int | None, list[float], float, list[float], int]: ...
def beam_connectivity(
    moves: Sequence[tuple[int, ...]],
    outlook: int,
    slots: int,
    chances: Sequence[float],
    width: int,
    keeps_rows: bool,
    poll: Callable[[int], None],
    /,
) -> Beamed: ...
def beam_flow(
    pipes: Sequence[tuple[object, ...]],
    slots: int,
    demand: int,
    chances: Sequence[float],
    width: int,
    keeps_rows: bool,
    poll: Callable[[int], None],
    /,
) -> Beamed: ...

class Sampler:
    def __init__(
        self,
        variables: int,
        steps: Sequence[tuple[int, Sequence[int], Sequence[int]]],
        root: int,
        seed: int,
        /,
    ) -> None: ...
    def propose(self, products: Sequence[tuple[Floats, Floats]], cuts: Sets, /) -> None: ...
    def draw(
        self, proposal: int, count: int, keeps_states: bool, poll: Callable[[int], None], /
    ) -> tuple[Floats, Sets]: ...
    def shrink(self, hits: Sets, most_evaluations: int, poll: Callable[[int], None], /) -> Sets: ...

class NoChainError(Exception): ...

Outcomes = list[tuple[int, int]]  # states, each with a weight

class Machine:
    def __init__(
        self,
        sizes: Sequence[int],
        starts: Sequence[int],
        conditions: Sequence[tuple[object, ...]],
        moves: Sequence[tuple[int, ...]],
        rules: Sequence[tuple[object, ...]],
        watches: Sequence[Sequence[int]],
        observed: Sequence[int],
        symbols: int,
        swaps: Sequence[Sequence[int]],
        /,
    ) -> None: ...
    def explore(
        self, most_states: int, most_examples: int, poll: Callable[[int], None], /
    ) -> tuple[
        Outcomes,
        NDArray[np.int32],
        NDArray[np.int32],
        NDArray[np.int32],
        list[list[int]],
        NDArray[np.int32],
        list[list[bool]],
        list[tuple[int, int, Outcomes, Outcomes]],
        list[list[int]],
    ]: ...
    def simulate(
        self,
        symbols: Sequence[float],
        columns: Sequence[int],
        lifetimes: NDArray[np.float64],
        time: float,
        seed: int,
        most_states: int,
        poll: Callable[[int], None],
        /,
    ) -> NDArray[np.uint8]: ...
