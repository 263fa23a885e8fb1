// The passes of roots.py and downward.py in relc_runtime/numeric over a circuit's decisions. They
// keep nothing but a value and a slope for each edge.
#include <nanobind/stl/pair.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "bindings.hpp"
#include "diagram.hpp"

namespace relc {
namespace {

using Starts = nb::ndarray<const int64_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Table = nb::ndarray<double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

constexpr size_t kNodesPerTick = 1024;

struct Decisions {
  const int64_t* starts;
  const Edge *guards, *branches;
  size_t first, end;
};

// One number for each set of probabilities.
template <size_t Sets>
using Row = std::array<double, Sets>;

template <size_t Sets>
Row<Sets> plus_product(Row<Sets> sum, const Row<Sets>& a, const Row<Sets>& b) {
  for (size_t set = 0; set < Sets; ++set) sum[set] += a[set] * b[set];
  return sum;
}

double plus_product(double sum, double a, double b) { return sum + a * b; }

// A mantissa and a binary exponent. The exponent of 0 means nothing.
using Scaled = std::pair<double, double>;

template <class Value>
constexpr Value kOne = 1;
template <>
constexpr Scaled kOne<Scaled>{1, 0};

Scaled plus_product(Scaled sum, const Scaled& a, const Scaled& b) {
  constexpr double kNegligible = -200;  // the exponent of a term, relative to a larger one
  const Scaled product{a.first * b.first, a.second + b.second};
  if (product.first == 0) return sum;
  if (sum.first == 0) sum.second = product.second;
  const double exponent = std::max(sum.second, product.second);
  const auto aligned = [&](const Scaled& term) {
    return std::ldexp(term.first, static_cast<int>(std::max(term.second - exponent, kNegligible)));
  };
  int carry;
  const double mantissa = std::frexp(aligned(sum) + aligned(product), &carry);
  return {mantissa, exponent + carry};
}

template <class Value>
void upward(const Decisions& all, Value* values, Watch& watch) {
  for (size_t node = all.first; node < all.end; ++node) {
    if (node % kNodesPerTick == 0) watch.tick(kNodesPerTick);
    Value holds{}, fails{};
    for (int64_t pair = all.starts[node]; pair < all.starts[node + 1]; ++pair) {
      holds = plus_product(holds, values[all.guards[pair]], values[all.branches[pair]]);
      fails = plus_product(fails, values[all.guards[pair]], values[all.branches[pair] ^ 1]);
    }
    values[2 * node] = holds;
    values[2 * node + 1] = fails;
  }
}

// The value of each root, from the weight of each state. The arrays are those of a circuit.
template <class Value>
std::vector<Value> root_values(Starts states, Starts state_starts, Starts starts, Words guards,
                               Words branches, const std::vector<Edge>& roots,
                               const std::vector<Value>& weights, nb::handle poll) {
  const size_t leaf_edges = state_starts.size() - 1, nodes = starts.size() - 1;
  Watch watch = watch_of(poll);
  return unlocked([&] {
    const Value one = kOne<Value>;
    Buffer<Value> values(2 * nodes, watch);
    values[kTrue] = one;
    for (size_t edge = 0; edge < leaf_edges; ++edge) {
      for (int64_t at = state_starts(edge); at < state_starts(edge + 1); ++at) {
        values[2 + edge] = plus_product(values[2 + edge], one, weights.at(states(at)));
      }
    }
    const Decisions all{starts.data(), guards.data(), branches.data(), 1 + leaf_edges / 2, nodes};
    upward(all, values.data(), watch);
    std::vector<Value> found;
    for (Edge root : roots) {
      if (root >= values.size()) throw nb::index_error("a root is beyond the circuit");
      found.push_back(values[root]);
    }
    return found;
  });
}

// Two branches whose values differ by less than the share `noise` are taken to be equal.
template <size_t Sets>
void downward(const Decisions& all, const Row<Sets>* values, Row<Sets>* slopes, double noise,
              Watch& watch) {
  for (size_t node = all.end; node-- > all.first;) {
    if (node % kNodesPerTick == 0) watch.tick(kNodesPerTick);
    // Near 1 it is the negations that have the digits, and the slope by those is the opposite.
    // Choices are made by factors of 0 and 1, since no processor could predict them.
    Row<Sets> own, plain, negated;
    for (size_t set = 0; set < Sets; ++set) {
      own[set] = slopes[2 * node][set] - slopes[2 * node + 1][set];
      plain[set] = 0.5 + std::copysign(0.5, values[2 * node + 1][set] - values[2 * node][set]);
      negated[set] = plain[set] - 1;
    }
    const auto by_guard = [&](Edge branch) {
      return plus_product(plus_product({}, plain, values[branch]), negated, values[branch ^ 1]);
    };
    const auto pass = [&](Edge edge, const Row<Sets>& derivative) {
      slopes[edge] = plus_product(slopes[edge], own, derivative);
    };
    const int64_t first = all.starts[node], end = all.starts[node + 1];
    if (end - first == 2) {  // the second guard is the first one's negation
      const Edge guard = all.guards[first], high = all.branches[first], low = all.branches[end - 1];
      const Row<Sets> by_high = values[guard], by_low = values[guard ^ 1], other = by_guard(low);
      Row<Sets> gap = by_guard(high);
      for (size_t set = 0; set < Sets; ++set) {
        gap[set] -= other[set];
        gap[set] *= 0.5 + std::copysign(0.5, std::abs(gap[set]) - noise * std::abs(other[set]));
      }
      pass(high, by_high), pass(low, by_low), pass(guard, gap);
    } else {
      for (int64_t pair = first; pair < end; ++pair) {
        pass(all.branches[pair], values[all.guards[pair]]);
        pass(all.guards[pair], by_guard(all.branches[pair]));
      }
    }
  }
}

template <size_t Sets>
void both(const Decisions& all, double* values, double* slopes, double noise, Watch& watch) {
  auto* rows = reinterpret_cast<Row<Sets>*>(values);
  upward(all, rows, watch);
  downward(all, rows, reinterpret_cast<Row<Sets>*>(slopes), noise, watch);
}

}  // namespace

void bind_passes(nb::module_& m) {
  m.def("roots", &root_values<double>);
  m.def("scaled_roots", &root_values<Scaled>);
  m.def("both_passes", [](Starts starts, Words guards, Words branches, size_t first, Table values,
                          Table slopes, double noise, nb::handle poll) {
    const Decisions all{starts.data(), guards.data(), branches.data(), first, starts.size() - 1};
    const size_t sets = values.shape(1);
    if (sets < 1 || sets > 2 || values.shape(0) != 2 * all.end || slopes.size() != values.size()) {
      throw nb::value_error("a row for each edge, of one or two numbers");
    }
    Watch watch = watch_of(poll);
    unlocked([&] {
      (sets == 1 ? both<1> : both<2>)(all, values.data(), slopes.data(), noise, watch);
    });
  });
}

}  // namespace relc
