#include "modules.hpp"

#include <algorithm>

namespace relc {

std::vector<bool> dominators(const std::vector<std::vector<Edge>>& args,
                             const std::vector<Edge>& roots) {
  // The times at which a depth-first search enters a node, leaves it, and meets it last.
  struct Times {
    size_t entered = 0, left = 0, last_met = 0;
  };
  std::vector<Times> times(args.size());
  std::vector<std::pair<uint32_t, bool>> stack;  // a node, and whether it is being left
  for (Edge root : roots) stack.push_back({root >> 1, false});
  for (size_t clock = 1; !stack.empty(); ++clock) {
    const auto [node, is_left] = stack.back();
    stack.pop_back();
    Times& own = times.at(node);
    own.last_met = clock;
    if (is_left) own.left = clock;
    if (own.entered) continue;
    own.entered = clock;
    stack.push_back({node, true});
    for (Edge arg : args[node]) stack.push_back({arg >> 1, false});
  }

  // From the bottom up, `entered` and `last_met` come to cover all that is below the node too.
  std::vector<bool> found(args.size());
  for (size_t node = 0; node < args.size(); ++node) {
    size_t first = SIZE_MAX, last = 0;
    for (Edge arg : args[node]) {
      first = std::min(first, times.at(arg >> 1).entered);
      last = std::max(last, times.at(arg >> 1).last_met);
    }
    Times& own = times[node];
    found[node] = args[node].empty() || (own.entered < first && last < own.left);
    own.entered = std::min(own.entered, first);
    own.last_met = std::max(own.last_met, last);
  }
  return found;
}

}  // namespace relc
