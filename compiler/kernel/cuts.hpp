// The greatest flow equals the least cut (Ford and Fulkerson). So all that the pipes swept so far
// mean to the rest is their least cut for each way to put the boundary's vertices on the two sides.
// Bit i of a way says that slot i is on the side of the source.
#pragma once

#include "flows.hpp"

namespace relc {

// Flows above `most` count as that, and those that cannot reach `least` as 0. An Amount holds twice
// the most.
template <class Amount>
class Cuts {
 public:
  using State = std::vector<Amount>;

  Cuts(uint32_t slots, int64_t least, int64_t most, Watch& watch) : least_(least), most_(most) {
    watch.reserve((size_t{2} << slots) * sizeof(Amount));
    crosses_.resize(size_t{1} << slots);
  }

  State empty() const { return State(crosses_.size()); }

  void begin(const Pipe& pipe) {
    pipe_ = &pipe;
    for (size_t way = 0; way < crosses_.size(); ++way) {
      const bool from = is_with_source(way, pipe.tail), to = is_with_source(way, pipe.head);
      crosses_[way] = pipe.directed ? from && !to : from != to;
    }
  }

  // The state after the pipe, if that has `capacity`. Gives whether the flow may yet be above 0.
  bool add(const Amount* before, int64_t capacity, State& state) const {
    const size_t ways = crosses_.size();
    state.resize(ways);
    Amount* cuts = state.data();
    const Amount* crosses = crosses_.data();
    const Amount added = capped(capacity), most = capped(most_);
    for (size_t way = 0; way < ways; ++way) {
      cuts[way] = std::min<Amount>(before[way] + added * crosses[way], most);
    }
    const auto [tail_in, tail_out, head_in, head_out] = pipe_->left_at_ends;
    const auto [source_out, sink_in] = pipe_->left_at_terminals;
    relax(cuts, ways, pipe_->tail, capped(tail_in), capped(tail_out));
    relax(cuts, ways, pipe_->head, capped(head_in), capped(head_out));
    Amount cap = capped(std::min(cuts[0] + source_out, cuts[ways - 1] + sink_in));
    if (cap < least_) cap = 0;
    for (size_t way = 0; way < ways; ++way) cuts[way] = std::min(cuts[way], cap);
    return cap;
  }

 private:
  static constexpr int kSource = -1, kSink = -2;

  static bool is_with_source(size_t way, int slot) {
    return slot == kSource || (slot != kSink && way >> slot & 1);
  }
  Amount capped(int64_t amount) const { return static_cast<Amount>(std::min(amount, most_)); }

  // To move a vertex across costs the rest of the network at most what its remaining pipes hold. A
  // cut that is dearer than its neighbour by more never is the least, and may as well be cheaper.
  // That merges many states, and with no pipes left it frees the slot.
  static void relax(Amount* cuts, size_t ways, int slot, Amount to_source, Amount to_sink) {
    if (slot < 0) return;
    const size_t bit = size_t{1} << slot;
    for (size_t block = 0; block < ways; block += 2 * bit) {
      for (size_t way = block; way < block + bit; ++way) {
        const Amount sink_side = cuts[way], source_side = cuts[way + bit];
        cuts[way] = std::min<Amount>(sink_side, source_side + to_sink);
        cuts[way + bit] = std::min<Amount>(source_side, sink_side + to_source);
      }
    }
  }

  int64_t least_, most_;
  State crosses_;
  const Pipe* pipe_ = nullptr;
};

}  // namespace relc
