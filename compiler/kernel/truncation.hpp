// Two decision diagrams that enclose a module, without the parts that are too unlikely to matter.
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

// The plan has two-state inputs, one root, and steps AND, TABLE and AT_LEAST with one result each.
// A table is monotone, and a row of it whose guard is true stands for what is not known. A part is
// left out if that errs by less than `tolerance`, and a threshold keeps about `width` partial sums.
Truncated truncate(const Plan& plan, const std::vector<uint32_t>& order,
                   const std::vector<Ends>& inputs, double tolerance, size_t width, uint64_t limit,
                   Watch& watch);

}  // namespace relc
