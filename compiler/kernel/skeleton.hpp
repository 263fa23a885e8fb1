// What a zero-suppressed diagram needs to know of a circuit: its modules, and an order.
#pragma once

#include "diagram.hpp"

namespace relc {

// The arrays of a Circuit, as circuit.py describes them, with one root.
struct CircuitView {
  const int64_t* starts;
  const Edge *guards, *branches;
  uint32_t nodes, variables;
  std::vector<uint32_t> owners;  // the variable of each leaf; the first is for node 0
  Edge root;
  bool one_sided;

  bool is_leaf(uint32_t node) const { return node < owners.size(); }
};

// A unit is a variable, or a module: a node that shares no variable with the rest. From outside, a
// module is one two-state variable, so no diagram ever holds a copy of its inside.
struct Skeleton {
  Skeleton(const CircuitView& circuit, Watch& watch);

  Buffer<uint8_t> reached, is_module;  // by node
  std::vector<uint32_t> order;         // units: a variable, or the number of variables plus a node
  bool decides_on_units = true;        // whether every guard is a leaf or a module

 private:
  void find_modules(const CircuitView& circuit, Watch& watch);
  void find_order(const CircuitView& circuit, Watch& watch);
};

}  // namespace relc
