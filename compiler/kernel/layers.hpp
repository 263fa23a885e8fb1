// Sorts a circuit's nodes into layers, each of which NumPy can evaluate in one go.
#pragma once

#include "diagram.hpp"

namespace relc {

struct Layers {
  Buffer<int64_t> starts;  // for each node, where its pairs start; and the number of pairs
  Buffer<Edge> guards, branches;
  std::vector<uint32_t> ends;    // where each layer ends; the first has the nodes with no pairs
  std::vector<uint32_t> leaves;  // the former numbers of those
  std::vector<Edge> roots;
};

// Nodes with consecutive numbers, and their pairs.
struct Batch {
  size_t nodes, pairs;
  const uint32_t* arities;
  const Edge *guards, *branches;
};

// Each node must come after its children. Those that no root reaches are dropped.
Layers sort_into_layers(const std::vector<Batch>& batches, std::vector<Edge> roots, Watch& watch);

}  // namespace relc
