#include "flows.hpp"

#include "cuts.hpp"

namespace relc {
namespace {

struct Swept {
  std::vector<Buffer<uint32_t>> outcomes;  // by pipe: for each state, the next at each capacity
  std::vector<int64_t> flows;              // of each last state
};

template <class Amount>
Swept sweep(const std::vector<Pipe>& pipes, uint32_t slots, int64_t least, int64_t most,
            Watch& watch) {
  const size_t ways = size_t{1} << slots;
  Cuts<Amount> boundary(slots, least, most, watch);
  std::vector<Amount> cuts = boundary.empty();
  StateTable<Amount> states(watch), next(watch);
  states.add(cuts.data(), ways);
  Swept swept;
  for (const Pipe& pipe : pipes) {
    boundary.begin(pipe);
    swept.outcomes.emplace_back(states.size() * pipe.capacities.size(), watch);
    uint32_t* outcome = swept.outcomes.back().data();
    next.clear(states.size());
    for (uint32_t id = 0; id < states.size(); ++id) {
      for (int64_t capacity : pipe.capacities) {
        for (size_t done = 0; done < ways; done += 16) watch.tick();
        boundary.add(states.row(id), capacity, cuts);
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
