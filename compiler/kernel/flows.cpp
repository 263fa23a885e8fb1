// The greatest flow equals the least cut (Ford and Fulkerson). So all that the pipes swept so far
// mean to the rest is their least cut for each way to put the boundary's vertices on the two sides.
// Bit i of a way says that slot i is on the side of the source.
#include "flows.hpp"

namespace relc {
namespace {

constexpr int kSource = -1, kSink = -2;

struct Swept {
  std::vector<Buffer<uint32_t>> outcomes;  // by pipe: for each state, the next at each capacity
  std::vector<int64_t> flows;              // of each last state
};

bool is_with_source(size_t way, int slot) {
  return slot == kSource || (slot != kSink && way >> slot & 1);
}

// To move a vertex across costs the rest of the network at most what its remaining pipes hold. A
// cut that is dearer than its neighbour by more never is the least, and may as well be cheaper.
// That merges many states, and with no pipes left it frees the slot.
template <class Amount>
void relax(std::vector<Amount>& cuts, int slot, int64_t in, int64_t out, int64_t most) {
  if (slot < 0) return;
  const size_t bit = size_t{1} << slot;
  const auto to_source = static_cast<Amount>(std::min(in, most));
  const auto to_sink = static_cast<Amount>(std::min(out, most));
  for (size_t block = 0; block < cuts.size(); block += 2 * bit) {
    for (size_t way = block; way < block + bit; ++way) {
      const Amount sink_side = cuts[way], source_side = cuts[way + bit];
      cuts[way] = std::min<Amount>(sink_side, source_side + to_sink);
      cuts[way + bit] = std::min<Amount>(source_side, sink_side + to_source);
    }
  }
}

// Flows above `most` count as that, and those that cannot reach `least` as 0. An Amount holds twice
// the most.
template <class Amount>
Swept sweep(const std::vector<Pipe>& pipes, uint32_t slots, int64_t least, int64_t most,
            Watch& watch) {
  const size_t ways = size_t{1} << slots;
  watch.reserve(2 * ways * sizeof(Amount));
  std::vector<Amount> cuts(ways), crosses(ways);
  StateTable<Amount> states(watch), next(watch);
  states.add(cuts.data(), ways);
  Swept swept;
  for (const Pipe& pipe : pipes) {
    for (size_t way = 0; way < ways; ++way) {
      const bool from = is_with_source(way, pipe.tail), to = is_with_source(way, pipe.head);
      crosses[way] = pipe.directed ? from && !to : from != to;
    }
    const auto [tail_in, tail_out, head_in, head_out] = pipe.left_at_ends;
    const auto [source_out, sink_in] = pipe.left_at_terminals;
    swept.outcomes.emplace_back(states.size() * pipe.capacities.size(), watch);
    uint32_t* outcome = swept.outcomes.back().data();
    next.clear(states.size());
    for (uint32_t id = 0; id < states.size(); ++id) {
      for (int64_t capacity : pipe.capacities) {
        for (size_t done = 0; done < ways; done += 16) watch.tick();
        const Amount* before = states.row(id);
        const auto added = static_cast<Amount>(std::min(capacity, most));
        for (size_t way = 0; way < ways; ++way) {
          cuts[way] = std::min<Amount>(before[way] + added * crosses[way], most);
        }
        relax(cuts, pipe.tail, tail_in, tail_out, most);
        relax(cuts, pipe.head, head_in, head_out, most);
        int64_t cap = std::min({most, cuts[0] + source_out, cuts.back() + sink_in});
        if (cap < least) cap = 0;
        for (Amount& cut : cuts) cut = std::min(cut, static_cast<Amount>(cap));
        *outcome++ = next.add(cuts.data(), ways);
      }
    }
    std::swap(states, next);
  }
  for (uint32_t id = 0; id < states.size(); ++id) swept.flows.push_back(*states.row(id));
  return swept;
}

Swept sweep_between(const std::vector<Pipe>& pipes, uint32_t slots, int64_t least, int64_t most,
                    Watch& watch) {
  if (most <= INT8_MAX) return sweep<uint8_t>(pipes, slots, least, most, watch);
  if (most <= INT16_MAX) return sweep<uint16_t>(pipes, slots, least, most, watch);
  return sweep<int64_t>(pipes, slots, least, most, watch);
}

}  // namespace

DecisionList flow_decisions(const std::vector<Pipe>& pipes, uint32_t slots,
                            const std::vector<int64_t>& demands, Watch& watch) {
  const Swept swept = sweep_between(pipes, slots, demands.at(0), demands.back(), watch);
  DecisionList out(1);
  StateTable<Edge, 3> seen(watch);
  const auto decide = [&](Edge guard, Edge high, Edge low) {
    if (high == low) return low;
    const Edge key[] = {guard, high, low}, guards[] = {guard, guard ^ 1};
    const uint32_t node = 1 + seen.add(key, 3);
    if (node < out.next) return 2 * node;
    out.expect(1, 2, watch);
    return out.add(guards, key + 1, 2);
  };
  std::vector<Edge> below, above, former;
  for (int64_t demand : demands) {
    below.clear();
    for (int64_t flow : swept.flows) below.push_back(flow >= demand ? kTrue : kFalse);
    if (below == former) {
      out.roots.push_back(out.roots.back());
      continue;
    }
    former = below;
    for (size_t i = pipes.size(); i-- > 0; std::swap(above, below)) {
      const std::vector<Edge>& guards = pipes[i].guards;
      const Buffer<uint32_t>& outcomes = swept.outcomes[i];
      above.clear();
      for (size_t at = 0; at < outcomes.size(); at += guards.size() + 1) {
        watch.tick();
        Edge edge = below[outcomes[at + guards.size()]];
        for (size_t step = guards.size(); step-- > 0;) {
          edge = decide(guards[step], edge, below[outcomes[at + step]]);
        }
        above.push_back(edge);
      }
    }
    out.roots.push_back(below[0]);
  }
  return out;
}

std::vector<int64_t> flow_values(const std::vector<Pipe>& pipes, uint32_t slots, int64_t most,
                                 Watch& watch) {
  std::vector<int64_t> flows = sweep_between(pipes, slots, 0, most, watch).flows;
  std::sort(flows.begin(), flows.end());
  return flows;
}

}  // namespace relc
