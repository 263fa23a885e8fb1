// Sweeps over a network that keep only the likeliest states. What they drop counts as unknown.
#pragma once

#include "connectivity.hpp"
#include "flows.hpp"

namespace relc {

struct BeamOptions {
  std::vector<double> chances;  // of each edge that is a guard, given the link's earlier guards
  size_t width;                 // the most states to keep
  bool keeps_rows;
};

struct Beamed {
  std::array<double, 3> masses{};  // true, false and dropped, if the guards are independent
  bool drops = false;
  uint64_t work = 0;
  List<Edge> rows;  // of a table, as `truncate` takes it
  Edge root = kTrue;
};

// The moves are those of one part, which nothing joins.
Beamed beam_connectivity(const std::vector<Move>& moves, int outlook, uint32_t slots,
                         const BeamOptions& options, Watch& watch);

Beamed beam_flow(const std::vector<Pipe>& pipes, uint32_t slots, int64_t demand,
                 const BeamOptions& options, Watch& watch);

}  // namespace relc
