// The probability that some minimal solution with a given variable occurs: what the importance
// measure of Fussell and Vesely divides by the probability of failure.
#include <algorithm>
#include <numeric>

#include "family.hpp"

namespace relc {

// Seen from outside, a module is the event that one of its own minimal solutions occurs. So the
// union for a variable is a product, with a factor for each module around it.
std::vector<double> Family::unions(const std::vector<double>& chances, uint64_t limit) {
  std::vector<size_t> first_mark(mark_counts_.size());
  std::exclusive_scan(mark_counts_.begin(), mark_counts_.end(), first_mark.begin(), size_t{0});

  // The nodes of each module's inside, its root first. Inner modules come after outer ones.
  struct Inside {
    uint32_t level;
    std::vector<Sets> nodes;
  };
  std::vector<Inside> insides{{Zdd::kBottom, {}}};
  Buffer<uint32_t> home(zdd_.size(), watch_);  // a place in `insides`, plus one
  home[root_] = 1;
  for (Sets sets = root_; sets > Zdd::kEmptySet; --sets, watch_.tick()) {
    if (!home[sets]) continue;
    const Zdd::Node& node = zdd_[sets];
    insides[(home[node.low] = home[node.high] = home[sets]) - 1].nodes.push_back(sets);
    if (const Sets inside = levels_[node.level].inside; inside && !home[inside]) {
      insides.push_back({node.level, {}});
      home[inside] = insides.size();
    }
  }

  // Each variable of a module takes an operation for every node above it, so a large module may be
  // beyond the limit for certain.
  uint64_t least_work = 0;
  for (const Inside& inside : insides) {
    std::vector<uint32_t> firsts;
    for (Sets sets : inside.nodes) firsts.push_back(levels_[zdd_[sets].level].first);
    std::sort(firsts.begin(), firsts.end());
    for (size_t above = 1; above < firsts.size(); ++above) {
      if (firsts[above] != firsts[above - 1]) least_work += above;
    }
  }
  if (least_work > limit) throw OutOfWork();

  Diagram diagram(watch_);
  const auto either = [&](uint32_t level, Edge low, Edge high) {
    watch_.tick();
    const auto both = diagram.ite(low, kTrue, high, limit);
    if (!both || ++diagram.work >= limit) throw OutOfWork();
    return diagram.make(level, low, *both);
  };
  std::vector<double> set(2 * levels_.size()), values{1, 0};  // the second is by edge
  for (uint32_t level = 0; level < levels_.size(); ++level) {
    const Level& own = levels_[level];
    if (own.variable == kModule) continue;
    const size_t mark = first_mark[own.variable] + level - own.first;
    set[2 * level] = chances.at(2 * mark), set[2 * level + 1] = chances.at(2 * mark + 1);
  }
  const auto probability = [&](Edge edge) {
    for (Edge next = values.size(); next < 2 * diagram.size(); ++next, watch_.tick()) {
      const uint32_t level = diagram.level(next);
      watch_.reserve(sizeof(double));
      values.push_back(set[2 * level] * values[diagram.child(next, 1)] +
                       set[2 * level + 1] * values[diagram.child(next, 0)]);
    }
    return values[edge];
  };

  Buffer<Edge> any(zdd_.size(), watch_), rest(zdd_.size(), watch_);
  any[Zdd::kNone] = rest[Zdd::kNone] = rest[Zdd::kEmptySet] = kFalse;
  std::vector<double> factors(levels_.size());
  std::vector<std::vector<uint32_t>> units(insides.size());
  for (size_t i = insides.size(); i-- > 0;) {
    std::vector<Sets>& nodes = insides[i].nodes;
    std::reverse(nodes.begin(), nodes.end());
    std::vector<Edge*> kept;
    for (Sets sets : nodes) {
      any[sets] = either(zdd_[sets].level, any[zdd_[sets].low], any[zdd_[sets].high]);
      kept.push_back(&any[sets]);
      units[i].push_back(levels_[zdd_[sets].level].first);
    }
    if (i) {
      set[2 * insides[i].level] = probability(any[nodes.back()]);
      set[2 * insides[i].level + 1] = probability(any[nodes.back()] ^ 1);
    }
    std::sort(units[i].begin(), units[i].end());
    units[i].erase(std::unique(units[i].begin(), units[i].end()), units[i].end());
    for (uint32_t level : units[i]) {
      for (Sets sets : nodes) {
        const Zdd::Node& node = zdd_[sets];
        rest[sets] = node.level < level ? either(node.level, rest[node.low], rest[node.high])
                     : node.level == level ? any[node.high] : kFalse;
      }
      factors[level] = probability(rest[nodes.back()]);
      if (diagram.is_worth_collecting()) diagram.collect(kept), values.resize(2);
    }
  }

  std::vector<double> result(mark_counts_.size());
  for (size_t i = 0; i < insides.size(); ++i) {
    for (uint32_t level : units[i]) {
      if (i) factors[level] *= factors[insides[i].level];
      const uint32_t variable = levels_[level].variable;
      if (variable != kModule) result[variable] = factors[level] * set[2 * level];
    }
  }
  return result;
}

}  // namespace relc
