#include "family.hpp"

#include <algorithm>
#include <map>

namespace relc {
namespace {

constexpr uint32_t kLongestWorthPruning = 12;

// If a decision has over two guards and all are leaves, its pairs by their guards' numbers of marks.
std::vector<std::pair<size_t, int64_t>> steps_of(const CircuitView& circuit, const Marks& marks,
                                                 uint32_t node) {
  std::vector<std::pair<size_t, int64_t>> steps;
  const int64_t first = circuit.starts[node], end = circuit.starts[node + 1];
  for (int64_t i = first; i < end && end - first > 2 && !circuit.one_sided; ++i) {
    const Edge guard = circuit.guards[i];
    if (guard <= kFalse || !circuit.is_leaf(guard >> 1)) return {};
    steps.emplace_back(marks.of_edge[guard].size(), i);
  }
  std::sort(steps.begin(), steps.end());
  return steps;
}

}  // namespace

Family::Family(const CircuitView& circuit, const Marks& marks, Mode mode, uint64_t limit,
               uint32_t order, Watch watch)
    : watch_(std::move(watch)), zdd_(watch_), mark_counts_(marks.counts) {
  const Skeleton skeleton(circuit, watch_);
  first_level_ = Buffer<uint32_t>(size_t{circuit.variables} + circuit.nodes, watch_);
  for (uint32_t unit : skeleton.order) {
    const bool is_module = unit >= circuit.variables;
    const uint32_t count = is_module ? 1 + (mode == kPrimes) : marks.counts[unit];
    const uint32_t first = first_level_[unit] = levels_.size();
    levels_.insert(levels_.end(), count, {is_module ? kModule : unit, first, first + count, 0});
  }
  zdd_.limit = limit;
  if (mode == kPrimes) {
    find_primes(circuit, marks, skeleton);
  } else {
    // Only then is each node a cofactor of the root, and so monotone too.
    const bool monotone = mode == kMinimalOfMonotone && skeleton.decides_on_units;
    const Sets too_long = order < kLongestWorthPruning ? all_of_size(order + 1) : Zdd::kNone;
    find_minimal(circuit, marks, skeleton, monotone && !circuit.one_sided, too_long);
  }
}

// Every set of the first marks of so many units.
Zdd::Sets Family::all_of_size(size_t units) {
  std::vector<Sets> by_size(units + 1, Zdd::kNone);
  by_size[0] = Zdd::kEmptySet;
  for (uint32_t level = levels_.size(); level-- > 0;) {
    for (size_t size = units; size > 0 && level == levels_[level].first; --size, watch_.tick()) {
      by_size[size] = zdd_.make(level, by_size[size], by_size[size - 1]);
    }
  }
  zdd_.set_aside();  // a module's inside must come before every node that stands for it
  return by_size[units];
}

// Rauzy, "New algorithms for fault trees analysis", with any guard in the place of a variable.
void Family::find_minimal(const CircuitView& circuit, const Marks& marks, const Skeleton& skeleton,
                          bool monotone, Sets too_long) {
  const int64_t* starts = circuit.starts;
  const Edge *guards = circuit.guards, *branches = circuit.branches;
  // An edge that holds with no mark set has that one minimal solution, whatever is below it.
  Buffer<Sets> found(2 * size_t{circuit.nodes}, watch_);
  found[kTrue] = Zdd::kEmptySet;
  for (uint32_t node = 1; node < circuit.nodes; ++node, watch_.tick()) {
    if (!skeleton.reached[node]) continue;
    bool holds = circuit.is_leaf(node) && marks.of_edge[2 * node].empty();
    for (int64_t i = starts[node]; i < starts[node + 1]; ++i) {
      holds |= found[guards[i]] && found[branches[i]];
    }
    found[2 * node + !holds] = Zdd::kEmptySet;
  }
  Buffer<uint8_t> needed(2 * size_t{circuit.nodes}, watch_);
  needed[circuit.root] = 1;
  for (Edge edge = circuit.root | 1; edge > kFalse; --edge, watch_.tick()) {
    if (!(needed[edge] &= !found[edge])) continue;
    for (int64_t i = starts[edge >> 1]; i < starts[(edge >> 1) + 1]; ++i) {
      const Edge branch = branches[i] ^ (edge & 1);
      if (branch != kFalse) needed[guards[i]] = needed[branch] = 1;
    }
  }

  // No set of `more` may hold one of `sets`.
  const auto minimal_union = [this](Sets sets, Sets more) {
    return zdd_.apply(Zdd::kUnion, zdd_.apply(Zdd::kWithout, sets, more), more);
  };
  for (Edge edge = 2; edge <= circuit.root; ++edge, watch_.tick()) {
    if (!needed[edge]) continue;
    const uint32_t node = edge >> 1;
    const auto branch = [&](int64_t i) { return found[branches[i] ^ (edge & 1)]; };
    Sets& sets = found[edge];
    if (circuit.is_leaf(node)) {
      sets = Zdd::kEmptySet;
      const auto& own = marks.of_edge[edge];
      for (auto mark = own.rbegin(); mark != own.rend(); ++mark, watch_.tick()) {
        sets = zdd_.make(first_level_[circuit.owners[node]] + *mark, Zdd::kNone, sets);
      }
    } else if (auto steps = steps_of(circuit, marks, node); !steps.empty()) {
      // One variable, nearest state first: each adds the solutions that the nearer ones lack.
      std::vector<Sets> fresh(steps.back().first + 1, Zdd::kNone);
      for (auto [count, i] : steps) {
        fresh[count] = zdd_.apply(monotone ? Zdd::kDifference : Zdd::kWithout, branch(i), sets);
        sets = monotone ? branch(i) : minimal_union(sets, fresh[count]);
      }
      const uint32_t first = first_level_[circuit.owners[guards[starts[node]] >> 1]];
      for (sets = fresh.back(), fresh.pop_back(); !fresh.empty(); fresh.pop_back(), watch_.tick()) {
        const Sets mark = zdd_.make(first + fresh.size() - 1, Zdd::kNone, Zdd::kEmptySet);
        sets = zdd_.apply(Zdd::kUnion, zdd_.apply(Zdd::kProduct, mark, sets), fresh.back());
      }
    } else if (int64_t low = starts[node], high = low + 1; starts[node + 1] == low + 2 && !circuit.one_sided) {
      if (found[guards[low]] != Zdd::kEmptySet) std::swap(low, high);
      sets = zdd_.apply(monotone ? Zdd::kDifference : Zdd::kWithout, branch(high), branch(low));
      sets = zdd_.apply(Zdd::kProduct, found[guards[high]], sets);
      sets = zdd_.apply(Zdd::kUnion, sets, branch(low));
    } else {
      for (int64_t i = low; i < starts[node + 1]; ++i, watch_.tick()) {
        Sets more = zdd_.apply(Zdd::kProduct, found[guards[i]], branch(i));
        more = zdd_.apply(Zdd::kWithout, more, too_long);
        sets = minimal_union(sets, zdd_.apply(Zdd::kWithout, more, sets));
      }
    }
    sets = zdd_.apply(Zdd::kWithout, sets, too_long);
    if (skeleton.is_module[node] && sets) {
      const uint32_t level = first_level_[circuit.variables + node];
      levels_[level].inside = sets;
      sets = zdd_.make(level, Zdd::kNone, Zdd::kEmptySet);
    }
  }
  root_ = found[circuit.root];
}

// That a term implies an edge is a monotone function of the term's marks, and the primes are its
// minimal solutions. A term implies a decision if, for each pair, it implies the branch or rules
// out the guard. This is the recursion of Coudert and Madre, for any guards and any frames.
void Family::find_primes(const CircuitView& circuit, const Marks& marks, const Skeleton& skeleton) {
  Diagram diagram(watch_);
  const auto ite = [&](Edge f, Edge g, Edge h) {
    if (const auto result = diagram.ite(f, g, h, zdd_.limit)) return *result;
    throw OutOfWork();
  };
  Buffer<uint8_t> needed(2 * size_t{circuit.nodes}, watch_);
  needed[circuit.root] = 1;
  for (Edge edge = circuit.root | 1; edge > kFalse; --edge, watch_.tick()) {
    if (!needed[edge]) continue;
    for (int64_t i = circuit.starts[edge >> 1]; i < circuit.starts[(edge >> 1) + 1]; ++i) {
      const Edge branch = circuit.branches[i] ^ (edge & 1);
      if (branch != kTrue) needed[circuit.guards[i] ^ 1] = needed[branch] = 1;
    }
  }

  Buffer<Edge> implied(2 * size_t{circuit.nodes}, watch_);
  implied[kFalse] = kFalse;
  std::vector<Sets> known;
  for (Edge edge = 2; edge <= circuit.root; ++edge, watch_.tick()) {
    if (!needed[edge]) continue;
    const uint32_t node = edge >> 1;
    Edge& all = implied[edge] = kTrue;
    if (circuit.is_leaf(node)) {
      const auto& own = marks.of_edge[edge];
      for (auto mark = own.rbegin(); mark != own.rend(); ++mark, watch_.tick()) {
        all = diagram.make(first_level_[circuit.owners[node]] + *mark, kFalse, all);
      }
    }
    for (int64_t i = circuit.starts[node]; i < circuit.starts[node + 1]; ++i) {
      const Edge branch = implied[circuit.branches[i] ^ (edge & 1)];
      all = ite(all, ite(implied[circuit.guards[i] ^ 1], kTrue, branch), kFalse);
    }
    if (skeleton.is_module[node]) {
      const uint32_t level = first_level_[circuit.variables + node] + (edge & 1);
      levels_[level].inside = solutions(diagram, all, known);
      all = diagram.make(level, kFalse, kTrue);
    }
  }
  root_ = solutions(diagram, implied[circuit.root], known);
}

// The minimal solutions of a monotone function. `known` has them by edge, plus one.
Zdd::Sets Family::solutions(const Diagram& diagram, Edge root, std::vector<Sets>& known) {
  watch_.reserve((2 * size_t{diagram.size()} - known.size()) * sizeof(Sets));
  known.resize(2 * size_t{diagram.size()});
  known[kTrue] = Zdd::kEmptySet + 1;
  known[kFalse] = Zdd::kNone + 1;
  for (std::vector<Edge> stack{root}; !known[root]; watch_.tick()) {
    const Edge edge = stack.back(), low = diagram.child(edge, 0), high = diagram.child(edge, 1);
    if (!known[low] || !known[high]) {
      stack.push_back(known[low] ? high : low);
      continue;
    }
    const Sets more = zdd_.apply(Zdd::kDifference, known[high] - 1, known[low] - 1);
    known[edge] = drop_full(zdd_.make(diagram.level(edge), known[low] - 1, more)) + 1;
    stack.pop_back();
  }
  return known[root] - 1;
}

// Without the sets that hold every mark of the unit at the top: those allow it no state at all.
Zdd::Sets Family::drop_full(Sets sets) {
  if (sets <= Zdd::kEmptySet) return sets;
  const Level unit = levels_[zdd_[sets].level];
  std::vector<Sets> lows;
  for (Sets at = sets; unit.first + lows.size() < unit.end; at = zdd_[at].high) {
    if (zdd_[at].level != unit.first + lows.size()) return sets;
    lows.push_back(zdd_[at].low);
  }
  sets = Zdd::kNone;
  while (!lows.empty()) {
    sets = zdd_.make(unit.first + lows.size() - 1, lows.back(), sets);
    lows.pop_back();
  }
  return sets;
}

// Visits each choice among the levels of the unit at the top, with the family that goes with it.
template <class Visit>
void Family::constraints(Sets sets, Visit visit) const {
  const uint32_t end = levels_[zdd_[sets].level].end;
  std::vector<uint32_t> chosen;
  std::vector<std::pair<Sets, size_t>> stack{{sets, 0}};
  while (!stack.empty()) {
    auto [at, count] = stack.back();
    stack.pop_back();
    chosen.resize(count);
    for (; zdd_[at].level < end; at = zdd_[at].high) {
      if (zdd_[at].low) stack.emplace_back(zdd_[at].low, chosen.size());
      chosen.push_back(zdd_[at].level);
    }
    visit(chosen, at);
  }
}

Terms Family::terms() {
  // A mark at first, and then the node's number among the terms.
  Buffer<uint32_t> number(zdd_.size(), watch_);
  std::map<std::vector<uint32_t>, uint32_t> listed;
  Terms terms;
  number[root_] = 1;
  for (Sets sets = root_; sets > Zdd::kEmptySet; --sets) {
    if (!number[sets]) continue;
    const Level unit = levels_[zdd_[sets].level];
    constraints(sets, [&](std::vector<uint32_t> chosen, Sets rest) {
      watch_.tick();
      number[rest] = 1;
      if (chosen.empty()) return;
      if (unit.variable == kModule) {
        number[levels_[chosen[0]].inside] = 1;
      } else if (listed.try_emplace(chosen, Terms::kFirst + listed.size()).second) {
        for (uint32_t& level : chosen) level -= unit.first;
        terms.constraints.emplace_back(unit.variable, std::move(chosen));
      }
    });
  }
  number[Zdd::kNone] = Terms::kNone;
  number[Zdd::kEmptySet] = Terms::kTrue;
  std::vector<std::pair<uint32_t, uint32_t>> products;
  for (Sets sets = 2; sets <= root_; ++sets) {
    if (!std::exchange(number[sets], Terms::kNone)) continue;
    const bool is_module = levels_[zdd_[sets].level].variable == kModule;
    constraints(sets, [&](const std::vector<uint32_t>& chosen, Sets rest) {
      if (chosen.empty()) {
        number[sets] = number[rest];
      } else {
        const uint32_t first = is_module ? number[levels_[chosen[0]].inside] : listed.at(chosen);
        products.emplace_back(first, number[rest]);
      }
    });
    for (; !products.empty(); products.pop_back()) {
      number[sets] = terms.add(products.back().first, products.back().second, number[sets], watch_);
    }
  }
  terms.root = number[root_];
  return terms;
}

}  // namespace relc
