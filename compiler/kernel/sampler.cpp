#include "sampler.hpp"

#include <bitset>
#include <cmath>

#include "states.hpp"

namespace relc {
namespace {

template <class Visit>
void for_each_lane(Lanes lanes, Visit visit) {
  for (; lanes; lanes &= lanes - 1) {
#ifdef __GNUC__
    visit(__builtin_ctzll(lanes));
#else
    visit(std::bitset<64>(~lanes & (lanes - 1)).count());
#endif
  }
}

Lanes first_lanes(size_t count) { return count < 64 ? (Lanes{1} << count) - 1 : kAllLanes; }

}  // namespace

// SplitMix64, of Steele, Lea and Flood, "Fast splittable pseudorandom number generators".
uint64_t Sampler::random() {
  uint64_t z = state_ += 0x9E3779B97F4A7C15;
  z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
  z = (z ^ z >> 27) * 0x94D049BB133111EB;
  return z ^ z >> 31;
}

// Compares a random number in each lane with `chance`, a binary digit at a time. Half of the lanes
// are settled by each, and no digit is lost, however small the chance is.
Lanes Sampler::lanes_with(double chance) {
  Lanes below = 0, open = kAllLanes;
  while (open && chance > 0) {
    chance *= 0x1p32;
    const auto digits = static_cast<uint32_t>(chance);
    chance -= digits;
    for (int place = 32; open && place > 0;) {
      for (int i = 0; i < 8; ++i) {
        const Lanes differing = open & random();
        below |= differing & -Lanes{digits >> --place & 1};
        open ^= differing;
      }
    }
  }
  return below;
}

void Sampler::propose(Proposals proposals) {
  proposals_ = std::move(proposals);
  const auto& [products, cuts] = proposals_;
  const Product& own = products.at(0);
  likeliest_.clear();
  terms_.clear();
  base_.assign(products.size(), 0);
  for (size_t v = 0; v < circuit_.variables(); ++v) {
    likeliest_.push_back(own.active.at(v) > own.idle.at(v) ? kAllLanes : 0);
    for (size_t j = 0; j < products.size(); ++j) {
      double usual = products[j].idle.at(v) - own.idle[v];
      double unusual = products[j].active.at(v) - own.active[v];
      if (likeliest_[v]) std::swap(usual, unusual);
      base_[j] += usual;
      terms_.push_back(unusual - usual);
    }
  }
  cut_sums_.assign(cuts.size(), 0);
  double most = -HUGE_VAL, sum = 0;
  for (size_t i = 0; i < cuts.size(); ++i) {
    for (size_t at = cuts.starts[i]; at < cuts.starts[i + 1]; ++at) {
      cut_sums_[i] += own.active.at(cuts.members[at]);
    }
    most = std::max(most, cut_sums_[i]);
  }
  for (double& each : cut_sums_) each = sum += std::exp(each - most);
}

void Sampler::force_cuts() {
  const Sets& cuts = proposals_.cuts;
  for (int lane = 0; lane < 64; ++lane) {
    const double drawn = uniform() * cut_sums_.at(cuts.size() - 1);
    const size_t i = std::upper_bound(cut_sums_.begin(), cut_sums_.end() - 1, drawn) - cut_sums_.begin();
    for (size_t at = cuts.starts[i]; at < cuts.starts[i + 1]; ++at) {
      circuit_[cuts.members[at]] |= Lanes{1} << lane;
    }
  }
}

Hits Sampler::draw(size_t proposal, size_t count, bool keeps_states, Watch& watch) {
  const bool by_cuts = proposal == proposals_.products.size();
  const Product& product = proposals_.products.at(by_cuts ? 0 : proposal);
  std::vector<double> chances;  // of the less likely state, which has all its digits
  for (size_t v = 0; v < circuit_.variables(); ++v) {
    chances.push_back(std::exp(std::min(product.active[v], product.idle[v])));
  }
  Hits out;
  for (size_t done = 0; done < count; done += 64) {
    for (size_t v = 0; v < chances.size(); ++v) {
      circuit_[v] = lanes_with(chances[v]) ^ -Lanes{product.active[v] > product.idle[v]};
    }
    watch.tick(chances.size());
    if (by_cuts) force_cuts();
    const Lanes hits = circuit_.evaluate(watch) & first_lanes(count - done);
    if (hits) weigh(hits, out, watch);
    if (hits && keeps_states) list_states(hits, out.states, watch);
  }
  return out;
}

void Sampler::weigh(Lanes hits, Hits& out, Watch& watch) {
  const size_t products = base_.size();
  size_t rows[64];
  make_room(out.ratios, 64 * (products + 1), watch);
  for_each_lane(hits, [&](int lane) {
    rows[lane] = out.ratios.size();
    out.ratios.insert(out.ratios.end(), base_.begin(), base_.end());
    out.ratios.push_back(0);
  });
  for (size_t v = 0; products > 1 && v < likeliest_.size(); ++v) {
    for_each_lane((circuit_[v] ^ likeliest_[v]) & hits, [&](int lane) {
      for (size_t j = 1; j < products; ++j) out.ratios[rows[lane] + j] += terms_[v * products + j];
    });
  }
  const Sets& cuts = proposals_.cuts;
  for (size_t i = 0; i < cuts.size(); ++i) {
    Lanes active = hits;
    for (size_t at = cuts.starts[i]; at < cuts.starts[i + 1]; ++at) active &= circuit_[cuts.members[at]];
    for_each_lane(active, [&](int lane) { ++out.ratios[rows[lane] + products]; });
  }
  watch.tick(cuts.size());
}

void Sampler::list_states(Lanes lanes, Sets& out, Watch& watch) {
  std::vector<uint32_t> states[64];
  for (uint32_t v = 0; v < circuit_.variables(); ++v) {
    for_each_lane(circuit_[v] & lanes, [&](int lane) { states[lane].push_back(v); });
  }
  for_each_lane(lanes, [&](int lane) {
    make_room(out.members, states[lane].size(), watch);
    out.members.insert(out.members.end(), states[lane].begin(), states[lane].end());
    out.starts.push_back(out.members.size());
  });
}

// Each lane tries a run of its variables at a time: a longer one after a success, else a shorter.
Sets Sampler::shrink(const Sets& hits, size_t most_evaluations, Watch& watch) {
  const std::vector<double>& logarithms = proposals_.products.at(0).active;
  Sets out;
  for (size_t first = 0; first < hits.size() && most_evaluations; first += 64) {
    const Lanes used = first_lanes(hits.size() - first);
    std::vector<std::pair<double, uint32_t>> untried[64];
    size_t runs[64];
    for (size_t v = 0; v < circuit_.variables(); ++v) circuit_[v] = 0;
    for_each_lane(used, [&](int lane) {
      for (size_t at = hits.starts[first + lane]; at < hits.starts[first + lane + 1]; ++at) {
        const uint32_t v = hits.members[at];
        circuit_[v] |= Lanes{1} << lane;
        untried[lane].emplace_back(-logarithms.at(v) * uniform(), v);
      }
      std::sort(untried[lane].begin(), untried[lane].end());
      runs[lane] = 1 + untried[lane].size() / 8;
    });
    const auto flip_run = [&](int lane) {
      const auto end = untried[lane].end();
      for (auto each = end - runs[lane]; each != end; ++each) circuit_[each->second] ^= Lanes{1} << lane;
    };
    for (Lanes open = used; open && most_evaluations; --most_evaluations) {
      for_each_lane(open, [&](int lane) {
        runs[lane] = std::min(runs[lane], untried[lane].size());
        flip_run(lane);
      });
      const Lanes holds = circuit_.evaluate(watch);
      for_each_lane(open & ~holds, flip_run);
      for_each_lane(open, [&](int lane) {
        const bool is_spared = holds >> lane & 1;
        if (is_spared || runs[lane] == 1) untried[lane].resize(untried[lane].size() - runs[lane]);
        runs[lane] = is_spared ? 2 * runs[lane] : (runs[lane] + 3) / 4;
        if (untried[lane].empty()) open ^= Lanes{1} << lane;
      });
    }
    list_states(used, out, watch);
  }
  return out;
}

}  // namespace relc
