// A number has one word for each of its bits, the lowest first, so all lanes are added at once.
#include "lanes.hpp"

#include <algorithm>

namespace relc {
namespace {

Lanes value_of(const std::vector<Lanes>& values, Edge edge) {
  return values[edge >> 1] ^ -Lanes{edge & 1};
}

size_t bit_length(uint64_t number) {
  size_t bits = 0;
  while (number >> bits) ++bits;
  return bits;
}

// The sum must fit.
void add(Lanes* number, uint64_t amount, Lanes lanes) {
  for (Lanes carry = 0; amount || carry; amount >>= 1, ++number) {
    const Lanes before = *number, added = amount & 1 ? lanes : 0;
    *number = before ^ added ^ carry;
    carry = (before & added) | (carry & (before ^ added));
  }
}

// Takes away 1, which must be there.
void decrement(Lanes* number, Lanes lanes) {
  for (; lanes; ++number) lanes &= *number ^= lanes;
}

Lanes any_bit(const Lanes* from, const Lanes* to) {
  Lanes lanes = 0;
  while (from < to) lanes |= *from++;
  return lanes;
}

Lanes at_least(const Step& step, const std::vector<Lanes>& values) {
  Lanes sum[64] = {}, holds = kAllLanes;
  uint64_t most = 0;
  for (size_t i = 0; i < step.args.size(); ++i) {
    add(sum, step.numbers[i], value_of(values, step.args[i]));
    most += step.numbers[i];
  }
  for (size_t bit = 0; most >> bit; ++bit) {
    holds = step.numbers.back() >> bit & 1 ? holds & sum[bit] : holds | sum[bit];
  }
  return holds;
}

}  // namespace

LaneNetwork::LaneNetwork(const Step& step) : demand_(step.numbers[0]), source_(step.numbers[2]) {
  const int64_t *at = &step.numbers[4], *end = step.numbers.data() + step.numbers.size();
  targets_.assign(at, at + step.numbers[3]);
  uint32_t last = std::max(source_, *std::max_element(targets_.begin(), targets_.end()));
  auto arg = step.args.begin();
  for (at += targets_.size(); at < end; at += 6 + at[5]) {
    Link link{static_cast<uint32_t>(at[0]), static_cast<uint32_t>(at[1]), at[2] != 0, {}};
    link.rises.push_back({at[3] ? *arg++ : kTrue, at[4]});
    uint64_t capacity = at[4];
    for (int64_t i = 0; i < at[5]; capacity += at[6 + i++]) link.rises.push_back({*arg++, at[6 + i]});
    bits_ = std::max(bits_, bit_length(2 * capacity));
    last = std::max({last, link.tail, link.head});
    links_.push_back(std::move(link));
  }
  leaving_.resize(last + 1);
  for (uint32_t arc = 0; arc < 2 * links_.size(); ++arc) leaving_[head_of(arc ^ 1)].push_back(arc);
  barred_.resize(last + 1);
  fresh_.resize(last + 1);
  open_.resize(2 * links_.size());
}

Lanes LaneNetwork::holds(const std::vector<Lanes>& values, Watch& watch) {
  return demand_ ? carries(values, watch) : connects(values, watch);
}

// Breadth first from the source along the open arcs. Each lane enters a vertex by one `taken_` arc.
void LaneNetwork::search(Lanes lanes, Watch& watch) {
  reached_ = barred_;
  taken_.assign(open_.size(), 0);
  reached_[source_] = fresh_[source_] = lanes;
  queue_.assign(1, source_);
  for (size_t done = 0; done < queue_.size(); ++done) {
    const Lanes arrived = std::exchange(fresh_[queue_[done]], 0);
    for (uint32_t arc : leaving_[queue_[done]]) {
      const uint32_t head = head_of(arc);
      const Lanes entering = arrived & open_[arc] & ~reached_[head];
      if (!entering) continue;
      if (!fresh_[head]) queue_.push_back(head);
      taken_[arc] |= entering;
      reached_[head] |= entering;
      fresh_[head] |= entering;
    }
  }
  watch.tick(queue_.size() + links_.size());
}

Lanes LaneNetwork::connects(const std::vector<Lanes>& values, Watch& watch) {
  std::fill(barred_.begin(), barred_.end(), 0);
  for (size_t i = 0; i < links_.size(); ++i) {
    const Link& link = links_[i];
    const Lanes alive = value_of(values, link.rises[0].condition);
    if (link.tail == link.head) barred_[link.tail] |= ~alive;
    open_[2 * i] = alive;
    open_[2 * i + 1] = link.directed ? 0 : alive;
  }
  search(kAllLanes, watch);
  Lanes holds = kAllLanes;
  for (uint32_t target : targets_) holds &= reached_[target] & ~barred_[target];
  return holds;
}

// Capacity scaling, after Edmonds and Karp: every lane sends the same power of two at a time.
Lanes LaneNetwork::carries(const std::vector<Lanes>& values, Watch& watch) {
  room_.assign(open_.size() * bits_, 0);
  for (size_t i = 0; i < links_.size(); ++i) {
    Lanes *forth = &room_[2 * i * bits_], alive = kAllLanes;
    for (auto [condition, amount] : links_[i].rises) {
      add(forth, amount, alive &= value_of(values, condition));
    }
    if (!links_[i].directed) std::copy_n(forth, bits_, forth + bits_);
  }
  Lanes need[64] = {};
  add(need, demand_, kAllLanes);
  for (size_t bit = bits_ - 1; bit-- > 0;) {
    for (size_t arc = 0; arc < open_.size(); ++arc) {
      open_[arc] = any_bit(&room_[arc * bits_ + bit], room_.data() + (arc + 1) * bits_);
    }
    for (Lanes lanes = kAllLanes; (lanes &= any_bit(need + bit, std::end(need)));) {
      search(lanes, watch);
      augment(lanes &= reached_[targets_[0]], bit);
      decrement(need + bit, lanes);
    }
  }
  return ~any_bit(need, std::end(need));
}

// Back from the sink along the arcs that the search took.
void LaneNetwork::augment(Lanes lanes, size_t bit) {
  fresh_[targets_[0]] = lanes;
  queue_.assign(1, targets_[0]);
  for (size_t done = 0; done < queue_.size(); ++done) {
    const Lanes arrived = std::exchange(fresh_[queue_[done]], 0);
    for (uint32_t back : leaving_[queue_[done]]) {
      const uint32_t arc = back ^ 1, tail = head_of(back);
      const Lanes sent = arrived & taken_[arc];
      if (!sent) continue;
      Lanes* room = &room_[arc * bits_];
      decrement(room + bit, sent);
      add(&room_[back * bits_ + bit], 1, sent);
      open_[arc] = any_bit(room + bit, room + bits_);
      open_[back] |= sent;
      if (!fresh_[tail]) queue_.push_back(tail);
      fresh_[tail] |= sent;
    }
  }
}

LaneCircuit::LaneCircuit(size_t variables, std::vector<Step> steps, Edge root)
    : steps_(std::move(steps)), values_(1 + variables + steps_.size(), kAllLanes), root_(root) {
  for (const Step& step : steps_) {
    if (step.kind == kNetwork) networks_.emplace_back(step);
  }
}

Lanes LaneCircuit::evaluate(Watch& watch) {
  Lanes* result = values_.data() + 1 + variables();
  auto network = networks_.begin();
  size_t work = 1;
  for (const Step& step : steps_) {
    Lanes lanes = kAllLanes;
    if (step.kind == kAnd) {
      for (Edge arg : step.args) lanes &= value_of(values_, arg);
    } else {
      lanes = step.kind == kAtLeast ? at_least(step, values_) : network++->holds(values_, watch);
    }
    *result++ = lanes;
    work += step.args.size();
  }
  watch.tick(work / 4 + 1);
  return value_of(values_, root_);
}

}  // namespace relc
