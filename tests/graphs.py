"""Random IR graphs, and the truth tables of graphs and circuits by their definitions."""

import itertools
import math

import numpy as np

from relc_compiler import ir
from relc_compiler.links import unpack
from relc_compiler.lowering import Lowered


def random_graph(chance, variables=11, gates=30):
    """Like a fault tree, with shared gates, negations, thresholds and some multi-state inputs."""
    builder = ir.Builder()
    while len(builder.sizes) < chance.randint(3, variables) and math.prod(builder.sizes) < 1500:
        builder.variable(chance.choice([2, 2, 2, 2, 2, 3, 4, 5]))
    pool = [
        builder.constraint(variable, chance.randrange(1, 2**size - 1))
        for variable, size in enumerate(builder.sizes)
        for _ in range(chance.randint(1, size - 1))
    ]
    made = list(pool)
    negation, sharing = chance.choice([0, 0.1, 0.5]), chance.choice([0.05, 0.3, 0.8])

    def pick():
        if not pool or chance.random() < sharing:
            edge = chance.choice(made[: chance.choice([len(builder.sizes), len(made)])])
        else:
            edge = pool.pop(chance.randrange(len(pool)))
        return edge ^ (chance.random() < negation)

    for _ in range(chance.randint(1, gates)):
        args = [pick() for _ in range(chance.choice([2, 2, 2, 3, 3, 5]))]
        if chance.random() < 0.85:
            edge = chance.choice([builder.all, builder.any])(args)
        else:
            total = builder.total((arg, chance.choice([1, 1, 2, 3, -2])) for arg in args)
            edge = chance.choice([builder.at_least, builder.exactly])(total, chance.randint(0, 4))
        if edge > ir.FALSE:
            pool.append(edge)
            made.append(edge)
    top = chance.choice([builder.all, builder.any])(pool)
    return builder.finish([top, *(pick() for _ in range(chance.choice([0, 0, 1, 3])))])[0]


def unnamed(graph):
    return Lowered(graph, (), ())


def all_states(sizes):
    """For each variable, its state in every combination."""
    return np.array(list(itertools.product(*map(range, sizes)))).T


def graph_tables(graph):
    """For each root, whether it holds in each combination of states."""
    states, values = all_states(graph.sizes), []

    def at(edge):
        return values[edge >> 1] ^ bool(edge & 1)

    for kind, args, data in graph.nodes:
        if kind == ir.CONSTRAINT:
            values.append((data[1] >> states[data[0]] & 1).astype(bool))
        elif kind == ir.SUM:
            values.append(sum(weight * at(arg) for arg, weight in zip(args, data, strict=True)))
        elif kind in (ir.AT_LEAST, ir.EXACTLY):
            total = values[args[0] >> 1]
            values.append(total >= data[0] if kind == ir.AT_LEAST else total == data[0])
        elif kind == ir.NETWORK:
            values.append(network_table(unpack(args, data), at))
        else:
            always = np.ones(states.shape[1], dtype=bool)
            values.append(np.all([always, *map(at, args)], axis=0))
    return [at(root).tolist() for root in graph.roots]


def network_table(network, at):
    """Whether a network node holds: by spreading from the source, or by the least of all cuts."""
    vertices = {network.source, *network.targets, *(v for x in network.links for v in x[:2])}
    always = at(ir.TRUE)
    if network.demand:
        sink = network.targets[0]
        inner, amounts, holds = sorted(vertices - {network.source, sink}), [], always
        for link in network.links:
            steps = [(link.condition, link.capacity), *link.rises]
            met = np.logical_and.accumulate([at(edge) for edge, _ in steps])
            amounts.append(np.array([rise for _, rise in steps]) @ met)
        for sides in itertools.product((False, True), repeat=len(inner)):
            near = {network.source, *itertools.compress(inner, sides)}
            crosses = [any(a in near and b not in near for a, b in x.arcs()) for x in network.links]
            holds = holds & (sum(itertools.compress(amounts, crosses)) >= network.demand)
        return holds
    alive = dict.fromkeys(vertices, always)
    alive.update((x.tail, at(x.condition)) for x in network.links if x.tail == x.head)
    reached = {vertex: always if vertex == network.source else ~always for vertex in vertices}
    arcs = [(*arc, at(link.condition)) for link in network.links for arc in link.arcs()]
    for _ in vertices:
        for tail, head, works in arcs:
            reached[head] = reached[head] | reached[tail] & works & alive[head]
    return np.all([reached[target] for target in network.targets], axis=0)


def circuit_tables(circuit):
    """The same for a circuit, which on the way must prove decomposable and deterministic."""
    states, owners = all_states(circuit.sizes), circuit.state_owners()
    values, variables = [np.ones(states.shape[1], dtype=bool)], [set()]

    def at(edge):
        return values[edge >> 1] ^ bool(edge & 1)

    for node in range(1, circuit.leaf_count + 1):
        inside, outside = ([owners[s] for s in circuit.leaf_states(2 * node + i)] for i in (0, 1))
        variable = inside[0][0]
        assert sorted(inside + outside) == [(variable, s) for s in range(circuit.sizes[variable])]
        values.append(np.isin(states[variable], [state for _, state in inside]))
        variables.append({variable})
    for first, end in itertools.pairwise(circuit.layer_ends):
        for node in range(first, end):
            pairs = list(circuit.pairs(node))
            assert all(edge >> 1 < first for pair in pairs for edge in pair), "not layered"
            assert (sum(at(guard).astype(int) for guard, _ in pairs) == 1).all(), "overlap or gap"
            for guard, branch in pairs:
                assert not variables[guard >> 1] & variables[branch >> 1], "not decomposable"
            values.append(np.any([at(guard) & at(branch) for guard, branch in pairs], axis=0))
            variables.append(set().union(*(variables[e >> 1] for pair in pairs for e in pair)))
    return [at(root).tolist() for root in circuit.roots]
