// The minimal solutions or the prime implicants of a circuit, on a zero-suppressed diagram.
#pragma once

#include "skeleton.hpp"
#include "terms.hpp"
#include "zdd.hpp"

namespace relc {

// A set constraint is a set of its variable's marks, so that a weaker term is a subset of a stronger
// one. kernel.py says what the marks mean.
struct Marks {
  std::vector<uint32_t> counts;               // for each variable
  std::vector<std::vector<uint32_t>> of_edge;  // ascending, for each edge of node 0 and the leaves
};

class Family {
 public:
  enum Mode { kMinimal, kMinimalOfMonotone, kPrimes };

  // Throws OutOfWork after `limit` operations on nodes, as `unions` does. Minimal solutions that
  // move more than `order` variables may be left out.
  Family(const CircuitView& circuit, const Marks& marks, Mode mode, uint64_t limit, uint32_t order,
         Watch watch);

  Terms terms();
  // For each variable, the probability of the union of the minimal solutions that hold it. `chances`
  // has two numbers for each mark: that it is set if the one before it is, and that it is not.
  std::vector<double> unions(const std::vector<double>& chances, uint64_t limit);

 private:
  using Sets = Zdd::Sets;
  static constexpr uint32_t kModule = UINT32_MAX;
  // One mark of a variable; or of a module, for which it stands for the family `inside`.
  struct Level {
    uint32_t variable, first, end;  // the levels of its unit
    Sets inside;
  };

  void find_minimal(const CircuitView& circuit, const Marks& marks, const Skeleton& skeleton,
                    bool monotone, Sets too_long);
  Sets all_of_size(size_t units);
  void find_primes(const CircuitView& circuit, const Marks& marks, const Skeleton& skeleton);
  Sets solutions(const Diagram& diagram, Edge root, std::vector<Sets>& known);
  Sets drop_full(Sets sets);
  template <class Visit>
  void constraints(Sets sets, Visit visit) const;

  Watch watch_;
  Zdd zdd_;
  std::vector<Level> levels_;
  Buffer<uint32_t> first_level_;  // by unit
  std::vector<uint32_t> mark_counts_;
  Sets root_;
};

}  // namespace relc
