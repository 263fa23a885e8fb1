#include "join_tree.hpp"

#include <nanobind/stl/array.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "bindings.hpp"

namespace relc {

// Moving a number takes as long as so many multiplications.
constexpr float kMoveCost = 40;

JoinTree::JoinTree(const std::vector<Scope>& tables, std::vector<float> sizes, const Scope& open,
                   std::vector<Join> joins_, Watch& watch)
    : joins(std::move(joins_)), sizes_(std::move(sizes)) {
  const size_t leaves = tables.size(), nodes = leaves + joins.size();
  scopes.resize(nodes), size.resize(nodes), work.resize(nodes);
  std::vector<uint32_t> uses(sizes_.size()), met(sizes_.size());
  for (uint32_t index : open) ++uses.at(index);
  for (const Scope& scope : tables) {
    for (uint32_t index : scope) ++uses.at(index);
  }
  std::vector<uint32_t> order{static_cast<uint32_t>(nodes - 1)};
  for (size_t i = 0; i < order.size(); ++i) {
    if (order[i] < leaves) continue;
    for (uint32_t child : joins.at(order[i] - leaves)) order.push_back(child);
  }
  std::vector<std::vector<uint32_t>> below(nodes);  // how many tables have each index of the scope
  for (auto node = order.rbegin(); node != order.rend(); ++node, watch.tick()) {
    Scope all;
    const auto meet = [&](uint32_t index, uint32_t count) {
      if (sizes_[index] > 0 && std::exchange(met[index], met[index] + count) == 0) all.push_back(index);
    };
    if (*node < leaves) {
      for (uint32_t index : tables[*node]) meet(index, 1);
    } else {
      for (uint32_t child : joins[*node - leaves]) {
        for (size_t i = 0; i < scopes[child].size(); ++i) meet(scopes[child][i], below[child][i]);
        below[child] = {};
      }
    }
    for (uint32_t index : all) {
      work[*node] += sizes_[index];
      if (const uint32_t count = std::exchange(met[index], 0); count < uses[index]) {
        scopes[*node].push_back(index);
        below[*node].push_back(count);
        size[*node] += sizes_[index];
      }
    }
  }
}

std::vector<JoinTree::Join> JoinTree::greedy(const std::vector<Scope>& tables,
                                             const std::vector<float>& sizes, const Scope& open,
                                             float widest, Watch& watch) {
  std::vector<std::set<uint32_t>> around(sizes.size());
  std::vector<std::vector<uint32_t>> holders(sizes.size());
  std::vector<double> widths(sizes.size());
  const auto link = [&](const auto& clique) {
    for (uint32_t a : clique) {
      for (uint32_t b : clique) {
        watch.tick();
        if (a != b && around[a].insert(b).second) widths[a] += sizes[b], watch.reserve(40);
      }
    }
  };
  for (uint32_t table = 0; table < tables.size(); ++table) {
    for (uint32_t index : tables[table]) holders.at(index).push_back(table);
    link(tables[table]);
  }
  for (uint32_t index : open) widths.at(index) += 1e9;
  std::set<std::pair<double, uint32_t>> queue;
  for (uint32_t index = 0; index < sizes.size(); ++index) queue.emplace(widths[index], index);

  std::vector<Join> joins;
  std::vector<uint32_t> above(2 * tables.size());
  std::iota(above.begin(), above.end(), 0);
  const auto top = [&above](uint32_t node) {
    while (above[node] != node) node = above[node] = above[above[node]];
    return node;
  };
  const auto join_all = [&](const std::vector<uint32_t>& nodes) {
    for (uint32_t node : nodes) {
      const uint32_t a = top(nodes[0]), b = top(node);
      if (a == b) continue;
      above[a] = above[b] = tables.size() + joins.size();
      joins.push_back({a, b});
    }
  };
  while (!queue.empty() && queue.begin()->first < 1e8) {
    const auto [width, index] = queue.extract(queue.begin()).value();
    if (width > widest) return {};
    join_all(holders[index]);
    const std::set<uint32_t> clique = std::move(around[index]);
    for (uint32_t other : clique) {
      queue.erase({widths[other], other});
      around[other].erase(index);
      widths[other] -= sizes[index];
    }
    link(clique);
    for (uint32_t other : clique) queue.emplace(widths[other], other);
  }
  std::vector<uint32_t> every(tables.size());
  std::iota(every.begin(), every.end(), 0);
  join_all(every);
  return joins;
}

// Kalachev, Panteleev and Yung, "Multi-tensor contraction for XEB verification of quantum
// circuits": a move turns (a b) c into (a c) b, and is judged by the cost of those two joins alone.
void JoinTree::anneal(uint64_t sweeps, float hot, float cold, float largest, uint64_t seed,
                      Watch& watch) {
  const uint32_t leaves = scopes.size() - joins.size();
  std::vector<uint64_t> in_a(sizes_.size()), needed(sizes_.size());
  uint64_t move = 0;
  Scope fresh;
  for (uint64_t sweep = 0; sweep < sweeps; ++sweep) {
    const float coldness = hot + (cold - hot) * sweep / sweeps;
    for (uint32_t node = leaves; node < scopes.size(); ++node, watch.tick()) {
      ++move;
      const uint32_t random = hash(move >> 32, move, hash(seed, move, 1) >> 32) >> 32;
      Join& outer = joins[node - leaves];
      const bool side = outer[random & 1] < leaves ? !(random & 1) : random & 1;
      const uint32_t ab = outer[side], c = outer[!side];
      if (ab < leaves) continue;
      uint32_t& b = joins[ab - leaves][random >> 1 & 1];
      const uint32_t a = joins[ab - leaves][!(random >> 1 & 1)];

      float outer_work = size[node], inner_work = 0, inner_size = 0;
      for (uint32_t index : scopes[node]) needed[index] = move;
      for (uint32_t index : scopes[b]) {
        if (std::exchange(needed[index], move) != move) outer_work += sizes_[index];
      }
      fresh.clear();
      for (uint32_t part : {a, c}) {
        for (uint32_t index : scopes[part]) {
          if (std::exchange(in_a[index], move) == move) continue;
          inner_work += sizes_[index];
          if (needed[index] == move) fresh.push_back(index), inner_size += sizes_[index];
        }
      }
      const float top = std::max({inner_work, outer_work, work[ab], work[node]});
      const auto amount = [top](float logarithm) { return std::exp2(logarithm - top); };
      const float fixed =
          kMoveCost / 2 * (amount(size[node]) + amount(size[a]) + amount(size[b]) + amount(size[c]));
      const float before = amount(work[ab]) + amount(work[node]) + kMoveCost * amount(size[ab]);
      const float after = amount(inner_work) + amount(outer_work) + kMoveCost * amount(inner_size);
      const float loss = std::log2((after + fixed) / (before + fixed)) +
                         std::max(inner_size, largest) - std::max(size[ab], largest);
      if (loss > 0 && (random >> 8) * 0x1p-24f >= std::exp(-coldness * loss)) continue;
      std::swap(b, outer[!side]);
      scopes[ab].swap(fresh);
      size[ab] = inner_size, work[ab] = inner_work, work[node] = outer_work;
    }
  }
}

void bind_join_trees(nb::module_& m) {
  using Scopes = std::vector<JoinTree::Scope>;
  using Sizes = std::vector<float>;
  nb::class_<JoinTree>(m, "JoinTree")
      .def("__init__",
           [](JoinTree* self, const Scopes& scopes, Sizes sizes, const JoinTree::Scope& open,
              std::vector<JoinTree::Join> joins, nb::handle poll) {
             Watch watch = watch_of(poll);
             unlocked([&] { return new (self) JoinTree(scopes, sizes, open, joins, watch); });
           })
      .def_static("greedy",
                  [](const Scopes& scopes, const Sizes& sizes, const JoinTree::Scope& open,
                     float widest, nb::handle poll) {
                    Watch watch = watch_of(poll);
                    return unlocked([&] { return JoinTree::greedy(scopes, sizes, open, widest, watch); });
                  })
      .def("anneal",
           [](JoinTree& self, uint64_t sweeps, float hot, float cold, float largest, uint64_t seed,
              nb::handle poll) {
             Watch watch = watch_of(poll);
             unlocked([&] { self.anneal(sweeps, hot, cold, largest, seed, watch); });
           })
      .def_ro("joins", &JoinTree::joins)
      .def_ro("scopes", &JoinTree::scopes)
      .def_ro("size", &JoinTree::size)
      .def_ro("work", &JoinTree::work);
}

}  // namespace relc
