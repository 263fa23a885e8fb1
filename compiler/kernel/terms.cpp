#include "terms.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <queue>
#include <tuple>

namespace relc {

uint32_t Terms::add(uint32_t first, uint32_t second, uint32_t rest, Watch& watch) {
  watch.tick();
  if (first == kNone || second == kNone) return rest;
  if (rest == kNone && second == kTrue) return first;
  if (first_choice() + choices_.size() >= UINT32_MAX) throw std::bad_alloc();
  watch.reserve(sizeof(Choice));
  choices_.push_back({first, second, rest});
  return first_choice() + choices_.size() - 1;
}

std::vector<uint32_t> Terms::choices() const {
  std::vector<uint32_t> row;
  for (const Choice& c : choices_) row.insert(row.end(), {c.first, c.second, c.rest});
  return row;
}

// A value for each node, from those of its parts.
template <class T, class Leaf, class Step>
std::vector<T> Terms::fold(T none, T empty, Leaf leaf, Step step, Watch& watch) const {
  std::vector<T> values{none, empty};
  watch.reserve((first_choice() + choices_.size()) * sizeof(T));
  values.reserve(first_choice() + choices_.size());
  for (size_t i = 0; i < constraints.size(); ++i) values.push_back(leaf(i));
  for (const Choice& choice : choices_) {
    watch.tick();
    values.push_back(step(values[choice.first], values[choice.second], values[choice.rest]));
  }
  return values;
}

Terms Terms::up_to(uint32_t order, Watch& watch) const {
  using BySize = std::vector<std::pair<uint32_t, uint32_t>>;  // the sizes that occur, with nodes
  Terms kept;
  kept.constraints = constraints;
  std::vector<uint32_t> row(size_t{order} + 1, kNone), sizes;
  const auto step = [&](const BySize& firsts, const BySize& seconds, const BySize& rests) {
    for (auto [size, node] : rests) row[size] = node, sizes.push_back(size);
    for (auto [i, first] : firsts) {
      for (auto [j, second] : seconds) {
        if (i + j > order) continue;
        if (row[i + j] == kNone) sizes.push_back(i + j);
        row[i + j] = kept.add(first, second, row[i + j], watch);
      }
    }
    BySize result;
    watch.reserve(sizes.size() * sizeof(BySize::value_type));
    for (uint32_t size : sizes) result.emplace_back(size, std::exchange(row[size], kNone));
    sizes.clear();
    return result;
  };
  const auto leaf = [order](uint32_t i) { return order ? BySize{{1, kFirst + i}} : BySize{}; };
  const auto all = fold(BySize{}, BySize{{0, kTrue}}, leaf, step, watch);
  for (auto [size, node] : all[root]) kept.root = kept.add(node, kTrue, kept.root, watch);
  return kept;
}

double Terms::log2_count(Watch& watch) const {
  const auto step = [](double first, double second, double rest) {
    const double high = std::max(first + second, rest), low = std::min(first + second, rest);
    return high + std::log2(1 + std::exp2(low - high));
  };
  return fold(-HUGE_VAL, 0.0, [](size_t) { return 0.0; }, step, watch)[root];
}

uint32_t Terms::count_modulo(uint32_t modulus, Watch& watch) const {
  const auto step = [modulus](uint64_t first, uint64_t second, uint64_t rest) {
    return static_cast<uint32_t>((first * second + rest) % modulus);
  };
  return fold(0u, 1u, [](size_t) { return 1u; }, step, watch)[root];
}

// Best first, knowing each node's cheapest term: so every partial term that is taken up is
// finished at once, and leaves the turns that it did not take for later.
std::pair<std::vector<uint32_t>, std::vector<size_t>> Terms::cheapest(
    size_t count, const std::vector<double>& costs, Watch& watch) const {
  using Cost = std::pair<double, uint32_t>;  // the second is the number of constraints
  const auto sum = [](Cost a, Cost b) { return Cost{a.first + b.first, a.second + b.second}; };
  const auto least = fold(
      Cost{HUGE_VAL, UINT32_MAX}, Cost{}, [&](size_t i) { return Cost{costs.at(i), 1}; },
      [&](Cost first, Cost second, Cost rest) { return std::min(sum(first, second), rest); }, watch);

  struct Link {  // of a list of nodes; lists share their tails
    uint32_t node;
    const Link* next;
    Cost total;
  };
  std::deque<Link> links;
  const Link end{};
  const auto link = [&](uint32_t node, const Link* next) {
    watch.reserve(sizeof(Link));
    return node == kTrue ? next : &links.emplace_back(Link{node, next, sum(least[node], next->total)});
  };
  struct Partial {
    Cost cost;
    size_t age;
    const Link *chosen, *pending;
    bool operator<(const Partial& other) const {
      return std::tie(other.cost, age) < std::tie(cost, other.age);
    }
  };
  std::priority_queue<Partial> partials;
  if (root != kNone) partials.push({least[root], 0, &end, link(root, &end)});

  std::vector<uint32_t> row;
  std::vector<size_t> ends;
  while (ends.size() < count && !partials.empty()) {
    const Link *chosen = partials.top().chosen, *pending = partials.top().pending;
    partials.pop();
    for (; pending != &end; watch.tick()) {
      const uint32_t node = pending->node;
      pending = pending->next;
      if (node < first_choice()) {
        chosen = link(node, chosen);
        continue;
      }
      const Choice& choice = choices_[node - first_choice()];
      const Link* other = choice.rest == kNone ? nullptr : link(choice.rest, pending);
      pending = link(choice.first, link(choice.second, pending));
      if (!other) continue;
      if (other->total < pending->total) std::swap(other, pending);
      watch.reserve(sizeof(Partial));
      partials.push({sum(chosen->total, other->total), links.size(), chosen, other});
    }
    for (; chosen != &end; chosen = chosen->next) row.push_back(chosen->node - kFirst);
    ends.push_back(row.size());
  }
  return {std::move(row), std::move(ends)};
}

}  // namespace relc
