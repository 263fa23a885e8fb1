#include "layers.hpp"

#include <algorithm>

namespace relc {

namespace {

// Calls `visit` with the number, the guards, the branches and the arity of each node.
template <class Visit>
void upward(const std::vector<Batch>& batches, Watch& watch, Visit visit) {
  size_t node = 0;
  for (const Batch& batch : batches) {
    for (size_t i = 0, pair = 0; i < batch.nodes; pair += batch.arities[i++]) {
      if (i % 64 == 0) watch.tick(64);
      visit(node++, batch.guards + pair, batch.branches + pair, batch.arities[i]);
    }
  }
}

}  // namespace

Layers sort_into_layers(const std::vector<Batch>& batches, std::vector<Edge> roots, Watch& watch) {
  size_t count = 0;
  for (const Batch& batch : batches) count += batch.nodes;
  // For each node: 0 if it is dropped; else 1, then 1 + its depth, and at last its new number.
  Buffer<uint32_t> place(count, watch);
  place[0] = 1;
  for (Edge root : roots) place[root >> 1] = 1;
  for (auto batch = batches.rbegin(); batch != batches.rend(); ++batch) {
    count -= batch->nodes;
    for (size_t node = batch->nodes, end = batch->pairs; node-- > 0; end -= batch->arities[node]) {
      if (node % 64 == 0) watch.tick(64);
      if (!place[count + node]) continue;
      for (size_t i = end - batch->arities[node]; i < end; ++i) {
        place[batch->guards[i] >> 1] = place[batch->branches[i] >> 1] = 1;
      }
    }
  }

  std::vector<size_t> next_node, next_pair;  // by depth
  upward(batches, watch, [&](size_t node, const Edge* guards, const Edge* branches, size_t arity) {
    if (!place[node]) return;
    uint32_t depth = 0;
    for (size_t i = 0; i < arity; ++i) {
      depth = std::max({depth, place[guards[i] >> 1], place[branches[i] >> 1]});
    }
    place[node] = depth + 1;
    if (depth == next_node.size()) next_node.push_back(0), next_pair.push_back(0);
    next_node[depth] += 1;
    next_pair[depth] += arity;
  });

  Layers out;
  size_t nodes = 0, pairs = 0;
  for (size_t depth = 0; depth < next_node.size(); ++depth) {
    nodes += std::exchange(next_node[depth], nodes);
    pairs += std::exchange(next_pair[depth], pairs);
    out.ends.push_back(static_cast<uint32_t>(nodes));
  }
  watch.reserve(nodes * sizeof(int64_t) + 2 * pairs * sizeof(Edge));
  out.starts = Buffer<int64_t>(nodes + 1, watch);
  out.guards = Buffer<Edge>(pairs, watch);
  out.branches = Buffer<Edge>(pairs, watch);
  out.starts[nodes] = static_cast<int64_t>(pairs);

  const auto renumber = [&place](Edge edge) { return 2 * place[edge >> 1] | (edge & 1); };
  upward(batches, watch, [&](size_t node, const Edge* guards, const Edge* branches, size_t arity) {
    if (!place[node]) return;
    const uint32_t depth = place[node] - 1;
    if (depth == 0) out.leaves.push_back(static_cast<uint32_t>(node));
    place[node] = static_cast<uint32_t>(next_node[depth]++);
    const size_t at = std::exchange(next_pair[depth], next_pair[depth] + arity);
    out.starts[place[node]] = static_cast<int64_t>(at);
    for (size_t i = 0; i < arity; ++i) {
      out.guards[at + i] = renumber(guards[i]);
      out.branches[at + i] = renumber(branches[i]);
    }
  });
  for (Edge root : roots) out.roots.push_back(renumber(root));
  return out;
}

}  // namespace relc
