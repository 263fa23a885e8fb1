#include "skeleton.hpp"

#include <algorithm>

namespace relc {

Skeleton::Skeleton(const CircuitView& circuit, Watch& watch)
    : reached(circuit.nodes, watch), is_module(circuit.nodes, watch) {
  find_modules(circuit, watch);
  find_order(circuit, watch);
}

// The test of Dutuit and Rauzy, as in modules.py. All leaves of a variable share their times.
void Skeleton::find_modules(const CircuitView& circuit, Watch& watch) {
  struct Times {
    uint32_t entered, left, last_met;
  };
  Buffer<Times> times(size_t{circuit.nodes} + circuit.variables, watch);
  const auto at = [&](uint32_t node) -> Times& {
    return times[circuit.is_leaf(node) ? circuit.nodes + circuit.owners[node] : node];
  };
  const auto children = [&](uint32_t node, auto visit) {
    for (int64_t i = circuit.starts[node]; i < circuit.starts[node + 1]; ++i, watch.tick()) {
      for (Edge edge : {circuit.guards[i], circuit.branches[i]}) {
        if (edge > kFalse) visit(edge >> 1);
      }
    }
  };
  uint32_t clock = 0;
  std::vector<std::pair<uint32_t, bool>> stack;
  if (circuit.root > kFalse) stack.emplace_back(circuit.root >> 1, false);
  while (!stack.empty()) {
    const auto [node, leaving] = stack.back();
    stack.pop_back();
    if (++clock == UINT32_MAX) throw std::bad_alloc();
    Times& own = at(node);
    own.last_met = clock;
    if (leaving) own.left = clock;
    if (!own.entered) own.entered = clock;
    if (std::exchange(reached[node], 1) || circuit.is_leaf(node)) continue;
    stack.emplace_back(node, true);
    children(node, [&](uint32_t child) { stack.emplace_back(child, false); });
  }
  for (uint32_t node = circuit.owners.size(); node < circuit.nodes; ++node) {
    if (!reached[node]) continue;
    uint32_t first = UINT32_MAX, last = 0;
    children(node, [&](uint32_t child) {
      first = std::min(first, at(child).entered);
      last = std::max(last, at(child).last_met);
    });
    Times& own = times[node];
    is_module[node] = own.entered < first && last < own.left;
    own.entered = std::min(own.entered, first);
    own.last_met = std::max(own.last_met, last);
  }
}

// Each guard goes above its branch, which recovers the order of an ordered diagram. Where a circuit
// has no such order, some of these wishes are dropped: that costs time, and changes no result.
void Skeleton::find_order(const CircuitView& circuit, Watch& watch) {
  struct Wish {
    uint32_t below, next;
  };
  const size_t units = size_t{circuit.variables} + circuit.nodes;
  Buffer<uint32_t> top(circuit.nodes, watch), first_wish(units, watch);
  std::vector<Wish> wishes(1);
  std::vector<uint32_t> present;
  for (uint32_t node = 1; node < circuit.nodes; ++node) {
    if (!reached[node]) continue;
    for (int64_t i = circuit.starts[node]; i < circuit.starts[node + 1]; ++i, watch.tick()) {
      const uint32_t guard = circuit.guards[i] >> 1, branch = circuit.branches[i] >> 1;
      decides_on_units &= circuit.is_leaf(guard) || is_module[guard];
      if (guard || branch) top[node] = top[guard ? guard : branch];
      uint32_t& list = first_wish[top[guard]];
      if (!guard || !branch || (list && wishes[list].below == top[branch])) continue;
      watch.reserve(2 * sizeof(Wish));
      wishes.push_back({top[branch], list});
      list = wishes.size() - 1;
    }
    if (circuit.is_leaf(node) || is_module[node]) {
      top[node] = is_module[node] ? circuit.variables + node : circuit.owners[node];
      present.push_back(top[node]);
    }
  }
  Buffer<uint8_t> seen(units, watch);
  std::vector<uint32_t> stack;
  for (uint32_t start : present) {
    if (!std::exchange(seen[start], 1)) stack.push_back(start);
    for (; !stack.empty(); watch.tick()) {
      if (uint32_t& list = first_wish[stack.back()]) {
        const uint32_t below = wishes[list].below;
        list = wishes[list].next;
        if (!std::exchange(seen[below], 1)) stack.push_back(below);
      } else {
        order.push_back(stack.back());
        stack.pop_back();
      }
    }
  }
  std::reverse(order.begin(), order.end());
}

}  // namespace relc
