// The test for independent modules of Dutuit and Rauzy, "A linear-time algorithm to find modules of
// fault trees".
#pragma once

#include <vector>

#include "diagram.hpp"

namespace relc {

// For each node, whether every path from the roots to what is below it passes through it. `args`
// has the edges to each node's arguments, which come before it.
std::vector<bool> dominators(const std::vector<std::vector<Edge>>& args,
                             const std::vector<Edge>& roots);

}  // namespace relc
