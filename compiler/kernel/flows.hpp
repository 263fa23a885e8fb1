// The greatest flow through a network whose links take several capacities.
#pragma once

#include <array>

#include "states.hpp"

namespace relc {

// The fields are described in kernel.py.
struct Pipe {
  int tail, head;
  bool directed;
  std::vector<Edge> guards;
  std::vector<int64_t> capacities;
  std::array<int64_t, 4> left_at_ends;
  std::array<int64_t, 2> left_at_terminals;
};

// A root for each of the ascending `demands`. Every decision is on one guard and its negation.
DecisionList flow_decisions(const std::vector<Pipe>& pipes, uint32_t slots,
                            const std::vector<int64_t>& demands, Watch& watch);

// The values that the flow could take if all guards were independent. The greatest is `most`.
std::vector<int64_t> flow_values(const std::vector<Pipe>& pipes, uint32_t slots, int64_t most,
                                 Watch& watch);

}  // namespace relc
