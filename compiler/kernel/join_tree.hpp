// An order in which to join tables two at a time: a tree decomposition, improved by annealing.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "memory.hpp"

namespace relc {

// The tables are the first nodes; each join is a further node, and the last is the root. An index
// is summed out by the join that has all its tables below it. Sizes are logarithms to base 2.
class JoinTree {
 public:
  using Scope = std::vector<uint32_t>;
  using Join = std::array<uint32_t, 2>;

  // The `open` indices are never summed out. Those of size 0 are left out of every scope.
  JoinTree(const std::vector<Scope>& scopes, std::vector<float> sizes, const Scope& open,
           std::vector<Join> joins, Watch& watch);

  // The joins that eliminating a least connected index, again and again, makes. Empty if that
  // meets a table larger than `widest`.
  static std::vector<Join> greedy(const std::vector<Scope>& scopes, const std::vector<float>& sizes,
                                  const Scope& open, float widest, Watch& watch);

  // Cools from the inverse temperature `hot` to `cold`. A table above `largest` is penalised.
  void anneal(uint64_t sweeps, float hot, float cold, float largest, uint64_t seed, Watch& watch);

  std::vector<Join> joins;
  std::vector<Scope> scopes;      // of each node's result
  std::vector<float> size, work;  // of each node's result, and of the products that make it

 private:
  std::vector<float> sizes_;
};

}  // namespace relc
