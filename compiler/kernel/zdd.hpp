// A zero-suppressed decision diagram, after Minato, "Zero-suppressed BDDs for set manipulation in
// combinatorial problems". Each node is a family of sets of levels.
#pragma once

#include <cstdint>
#include <exception>
#include <vector>

#include "memory.hpp"

namespace relc {

struct OutOfWork : std::exception {};

class Zdd {
 public:
  using Sets = uint32_t;
  static constexpr Sets kNone = 0, kEmptySet = 1;
  static constexpr uint32_t kBottom = UINT32_MAX;

  enum Operation : uint32_t {
    kUnion = 1,
    kDifference,
    kWithout,  // the sets of the first that hold no set of the second
    kProduct,  // of two families that share no level
  };
  struct Node {
    uint32_t level;
    Sets low, high;
    uint16_t fewest, most;  // the sizes of its sets, as far as 16 bits count
  };

  explicit Zdd(Watch& watch);

  // Nodes are numbered from 0, each after its children. `make` invalidates the reference.
  const Node& operator[](Sets sets) const { return nodes_[sets]; }
  uint32_t size() const { return size_; }

  Sets make(uint32_t level, Sets low, Sets high);
  // From now on `make` gives none of the nodes so far. They serve only as the second of kWithout.
  void set_aside() { first_shared_ = size_, resize(nodes_.size()); }
  // Throws OutOfWork once `work` passes `limit`.
  Sets apply(Operation operation, Sets a, Sets b);
  uint64_t work = 0, limit = UINT64_MAX;

 private:
  struct Result {
    Operation operation;
    Sets a, b, value;
  };
  struct Frame {
    Sets a, b, low;
    enum { kLow, kHalfHigh, kHigh } awaits;
  };

  bool settle(Operation operation, Sets& a, Sets& b, Sets& value) const;
  Result& slot(Operation operation, Sets a, Sets b) const;
  Sets& entry(uint32_t level, Sets low, Sets high) const;
  void resize(size_t capacity);
  void resize_cache(size_t size);

  Watch& watch_;
  Buffer<Node> nodes_;
  uint32_t size_ = 2, first_shared_ = 2;
  Buffer<Sets> table_;
  Buffer<Result> cache_;
  uint64_t work_at_resize_ = 0;
  std::vector<Frame> stack_;
};

}  // namespace relc
