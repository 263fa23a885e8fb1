// Decision diagrams of a module, without the parts that are too unlikely to matter.
#pragma once

#include <array>

#include "construction.hpp"

namespace relc {

// The probabilities of true and of false: first where that of true is least, then where it is most.
using Ends = std::array<double, 4>;

struct Truncated {
  std::optional<Ends> ends;  // nothing if the work ran out
  bool is_whole = false;     // whether the two diagrams are the same
  uint64_t work = 0;
};

// Two diagrams that enclose the module.
// The plan has two-state inputs, one root, and steps AND, TABLE and AT_LEAST with one result each.
// A table is monotone, and a row of it whose guard is true stands for what is not known. A part is
// left out if that errs by less than `tolerance`, and a threshold keeps about `width` partial sums.
Truncated truncate(const Plan& plan, const std::vector<uint32_t>& order,
                   const std::vector<Ends>& inputs, double tolerance, size_t width, uint64_t limit,
                   Watch& watch);

// What it costs to make a condition false, and true. One of the two is 0.
using Costs = std::array<double, 2>;

struct CutOff {
  // Three words for each node from 1 on: an input, and the edges for when it is false and true.
  List<Edge> rows;
  std::optional<Edge> root;  // nothing if the work ran out
  Costs costs{};             // the least, on this diagram
  double beyond = 0;         // the diagram is right in every state that costs less than this
  std::vector<double> contexts;  // for each input, the least that the others cost where it decides
  uint64_t work = 0;
};

// One diagram that is right in every state whose inputs cost at most `cutoff` in all. The plan is as
// for `truncate`, but has no table. In `rows` and `root`, and only there, an input whose edge
// among the `edges` is kTrue or kFalse has that value.
CutOff cut_off(const Plan& plan, const std::vector<uint32_t>& order,
               const std::vector<Costs>& inputs, const std::vector<Edge>& edges, double cutoff,
               uint64_t limit, Watch& watch);

}  // namespace relc
