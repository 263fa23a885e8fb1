// A family of SC-terms that is counted and ranked without being listed.
#pragma once

#include <cstdint>
#include <vector>

#include "memory.hpp"

namespace relc {

// A zero-suppressed diagram in which a whole family may stand in the place of one constraint.
// Node 0 has no term, node 1 the empty term; the constraints follow, and then the choices.
class Terms {
 public:
  static constexpr uint32_t kNone = 0, kTrue = 1, kFirst = 2;

  // Each is a variable with some of its marks. All are listed before the first `add`.
  std::vector<std::pair<uint32_t, std::vector<uint32_t>>> constraints;
  uint32_t root = kNone;

  // The terms of `rest`, and each term of `first` joined with each of `second`.
  uint32_t add(uint32_t first, uint32_t second, uint32_t rest, Watch& watch);

  Terms up_to(uint32_t order, Watch& watch) const;
  double log2_count(Watch& watch) const;
  uint32_t count_modulo(uint32_t modulus, Watch& watch) const;
  // The terms whose constraints cost least together, the shorter first among equals: all their
  // constraints in a row, and where each term ends.
  std::pair<std::vector<uint32_t>, std::vector<size_t>> cheapest(
      size_t count, const std::vector<double>& costs, Watch& watch) const;
  // The first, the second and the rest of every choice, in one row.
  std::vector<uint32_t> choices() const;

 private:
  struct Choice {
    uint32_t first, second, rest;
  };

  size_t first_choice() const { return kFirst + constraints.size(); }
  template <class T, class Leaf, class Step>
  std::vector<T> fold(T none, T empty, Leaf leaf, Step step, Watch& watch) const;

  std::vector<Choice> choices_;
};

}  // namespace relc
