// Each edge of the plan gets a diagram that implies it. The negation of that for the opposite edge
// follows from it, so the two enclose it, whether the logic is monotone or not.
//
// A conjunction is built breadth first, so the probability of reaching a pair of nodes is known
// before it is expanded. An unlikely pair is replaced: by false in the lower diagram, and by one of
// the two in the upper.
//
// With a cut-off, the likeliest way to a pair counts in place of the sum of all ways. A pair is
// replaced only where that changes no state within the cut-off, so one diagram serves for both sides.
#include "truncation.hpp"

#include <cmath>
#include <queue>

#include "states.hpp"

namespace relc {
namespace {

struct OutOfWork {};

// Which of the two diagrams is being built. Added to an edge, it swaps the two as a negation does.
using Side = Edge;
constexpr Side kLower = 0, kUpper = 1;

// The weight of a set of states is its probability.
struct Sum {
  static constexpr double kNone = 0, kAll = 1;
  static double either(double a, double b) { return a + b; }
  static double both(double a, double b) { return a * b; }
};

// The weight of a set of states is the negated cost of the cheapest.
struct Cheapest {
  static constexpr double kNone = -INFINITY, kAll = 0;
  static double either(double a, double b) { return std::max(a, b); }
  static double both(double a, double b) { return a + b; }
};

template <class Weight>
class Truncation {
 public:
  Truncation(const Plan& plan, const std::vector<uint32_t>& order, const std::vector<Ends>& inputs,
             double tolerance, size_t width, uint64_t limit, Watch& watch)
      : plan_(plan), tolerance_(tolerance), width_(width), limit_(limit), watch_(watch),
        diagram_(watch), pairs_(watch), waiting_(order.size()), implying_(2 + 2 * order.size()) {
    implying_[kFalse] = kFalse;
    for (uint32_t input : order) {
      implying_.at(2 + 2 * input) = diagram_.make(levels_.size(), kFalse, kTrue);
      implying_[3 + 2 * input] = implying_[2 + 2 * input] ^ 1;
      levels_.push_back(inputs.at(input));
    }
  }

  Truncated enclose() {
    if (!finishes()) return {std::nullopt, false, diagram_.work};
    List<double> least;
    weigh(least, [](double a, double b) { return std::min(a, b); });
    weigh_most();
    const Edge root = plan_.roots.at(0), lower = value(root, kLower), upper = value(root, kUpper);
    return {Ends{least[lower], most_[lower ^ 1], most_[upper], least[upper ^ 1]}, is_whole(root),
            diagram_.work};
  }

  CutOff cut_off(const std::vector<uint32_t>& order, const std::vector<Edge>& edges) {
    for (uint32_t level = 0; level < order.size(); ++level) {
      // An input that has one value within the cut-off is a constant.
      const double holds = levels_[level][0], fails = levels_[level][1];
      if (!is_beyond(std::min(holds, fails))) continue;
      implying_[2 + 2 * order[level]] = holds < fails ? kFalse : kTrue;
      implying_[3 + 2 * order[level]] = holds < fails ? kTrue : kFalse;
    }
    CutOff out;
    if (finishes()) {
      Edge root = value(plan_.roots.at(0), kLower);
      keep_only(root);
      root = trimmed(root);
      keep_only(root);
      out.costs = {-most_[root ^ 1], -most_[root]}, out.beyond = -heaviest_lost_;
      out.contexts = contexts(root, order);
      root = with_constants(root, order, edges);
      diagram_.collect({&root});
      make_room(out.rows, 3 * size_t{diagram_.size()}, watch_);
      for (Edge edge = 2; edge < 2 * diagram_.size(); edge += 2) {
        out.rows.insert(out.rows.end(), {order[diagram_.level(edge)], diagram_.child(edge, false),
                                         diagram_.child(edge, true)});
      }
      out.root = root;
    }
    out.work = diagram_.work;
    return out;
  }

 private:
  struct Request {
    double mass;       // the weight of reaching the pair
    Edge branches[2];  // each a result, or kPending plus a request; in the end, its own result
  };
  struct Operand {
    Edge edge;
    int64_t weight;
  };
  static constexpr Edge kPending = Edge{1} << 31;

  Edge value(Edge edge, Side side) const { return implying_[edge ^ side] ^ side; }
  bool is_whole(Edge edge) const { return value(edge, kLower) == value(edge, kUpper); }

  bool finishes() {
    try {
      for (size_t i = 0; i < plan_.steps.size(); ++i) {
        const Step& step = plan_.steps[i];
        collect_if_due(i);
        is_rough_ = !std::all_of(step.args.begin(), step.args.end(),
                                 [this](Edge arg) { return is_whole(arg); });
        const Edge lower = build(step, kLower), upper = is_rough_ ? build(step, kUpper) : lower;
        implying_.insert(implying_.end(), {lower, upper ^ 1});
      }
    } catch (OutOfWork) {
      return false;
    }
    return true;
  }

  Edge build(const Step& step, Side side) {
    if (step.kind == kTable) return table(step, side);
    std::vector<Operand> operands;  // from the top of the order down
    for (size_t i = 0; i < step.args.size(); ++i) {
      operands.push_back({value(step.args[i], side), step.kind == kAnd ? 0 : step.numbers[i]});
    }
    std::stable_sort(operands.begin(), operands.end(), [this](Operand a, Operand b) {
      return diagram_.level(a.edge) < diagram_.level(b.edge);
    });
    if (step.kind == kAtLeast) return at_least(operands, step.numbers.back(), side);
    Edge result = kTrue;
    for (size_t i = operands.size(); i-- > 0;) result = both(operands[i].edge, result, side);
    return result;
  }

  void spend() {
    watch_.tick(4);
    if (++diagram_.work > limit_) throw OutOfWork{};
  }

  // Brings `values`, which has one for each edge, up to date: `pick` chooses between the two ends.
  template <class Pick>
  void weigh(List<double>& values, Pick pick) {
    if (values.empty()) values = {Weight::kAll, Weight::kNone};
    make_room(values, 2 * diagram_.size() - values.size(), watch_);
    for (Edge edge = values.size(); edge < 2 * diagram_.size(); ++edge) {
      const Ends& p = levels_[diagram_.level(edge)];
      const double high = values[diagram_.child(edge, true)];
      const double low = values[diagram_.child(edge, false)];
      const auto at = [&](size_t end) {
        return Weight::either(Weight::both(p[end], high), Weight::both(p[end + 1], low));
      };
      values.push_back(pick(at(0), at(2)));
    }
  }
  void weigh_most() {
    weigh(most_, [](double a, double b) { return std::max(a, b); });
  }

  Edge request(Edge f, Edge g, double mass) {
    if (f > g) std::swap(f, g);
    if (f == kTrue || f == g) return g;
    if (f == kFalse || f == (g ^ 1)) return kFalse;
    const Edge pair[] = {f, g};
    const uint32_t id = pairs_.add(pair, 2);
    if (id == requests_.size()) {
      spend();
      make_room(requests_, 1, watch_);
      requests_.push_back({Weight::kNone, {}});
      const uint32_t level = std::min(diagram_.level(f), diagram_.level(g));
      if (waiting_[level].empty()) due_.push(level);
      waiting_[level].push_back(id);
    }
    requests_[id].mass = Weight::either(requests_[id].mass, mass);
    return kPending + id;
  }

  // Whether states of this weight are beyond the cut-off. If so, they count as lost.
  bool is_beyond(double weight) {
    if (weight >= tolerance_) return false;
    heaviest_lost_ = std::max(heaviest_lost_, weight);
    return true;
  }

  // What stands for the conjunction of a pair that is not worth expanding.
  std::optional<Edge> stand_in(Edge f, Edge g, double mass, Side side) {
    const double holds = std::min(most_[f], most_[g]), fails = std::min(most_[f ^ 1], most_[g ^ 1]);
    if constexpr (std::is_same_v<Weight, Cheapest>) {
      if (is_beyond(mass + holds)) return kFalse;
      if (is_beyond(mass + fails)) return most_[f ^ 1] > most_[g ^ 1] ? f : g;
    } else if (mass * (side == kLower ? holds : std::min(holds, fails)) < tolerance_) {
      const bool is_first = holds < fails ? most_[f] < most_[g] : most_[f ^ 1] > most_[g ^ 1];
      is_rough_ = true;
      return side == kLower ? kFalse : is_first ? f : g;
    }
    return std::nullopt;
  }

  void expand(uint32_t id, uint32_t level, Side side) {
    const Edge f = pairs_.row(id)[0], g = pairs_.row(id)[1];
    const double mass = requests_[id].mass;
    if (const auto rest = stand_in(f, g, mass, side)) {
      requests_[id].branches[0] = requests_[id].branches[1] = *rest;
      return;
    }
    for (bool high : {false, true}) {
      const auto part = [&](Edge edge) {
        return diagram_.level(edge) == level ? diagram_.child(edge, high) : edge;
      };
      const double reaching = Weight::both(mass, levels_[level][high ? 2 : 1]);
      const Edge branch = request(part(f), part(g), reaching);
      requests_[id].branches[high] = branch;
    }
  }

  Edge both(Edge f, Edge g, Side side) {
    weigh_most();
    pairs_.clear(0);
    requests_.clear();
    const Edge root = request(f, g, Weight::kAll);
    std::vector<uint32_t> levels;
    while (!due_.empty()) {
      levels.push_back(due_.top());
      due_.pop();
      for (uint32_t id : waiting_[levels.back()]) expand(id, levels.back(), side);
    }
    const auto result = [this](Edge edge) {
      return edge < kPending ? edge : requests_[edge - kPending].branches[0];
    };
    for (; !levels.empty(); levels.pop_back()) {
      for (uint32_t id : std::exchange(waiting_[levels.back()], {})) {
        watch_.tick();
        Edge* branches = requests_[id].branches;
        branches[0] = diagram_.make(levels.back(), result(branches[0]), result(branches[1]));
      }
    }
    return result(root);
  }

  Edge table(const Step& step, Side side) {
    List<Edge> made{kTrue};
    make_room(made, step.rows.size() / 3, watch_);
    const auto row_of = [&made](int64_t edge) -> Edge { return made[edge >> 1] ^ (edge & 1); };
    for (const Edge* row = step.rows.data(); made.size() <= step.rows.size() / 3; row += 3) {
      is_rough_ |= row[0] == kTrue;
      const Edge guard = row[0] == kTrue ? kFalse ^ side : value(step.args[row[0] / 2 - 1], side);
      const auto result = diagram_.ite(guard, row_of(row[1]), row_of(row[2]), limit_);
      if (!result) throw OutOfWork{};
      made.push_back(*result);
    }
    return row_of(step.numbers.at(0));
  }

  // Lists for each operand what may be left to reach there, and then decides each from the bottom
  // up. Where there are too many, a neighbour on the safe side stands in for one that is left out.
  Edge at_least(const std::vector<Operand>& operands, int64_t bound, Side side) {
    std::vector<int64_t> reach(operands.size() + 1);
    for (size_t i = operands.size(); i-- > 0;) reach[i] = reach[i + 1] + operands[i].weight;
    std::vector<std::vector<int64_t>> layers{{bound}};
    for (size_t i = 0; i < operands.size(); ++i) {
      std::vector<int64_t> left;
      for (int64_t above : layers[i]) {
        spend();
        for (int64_t rest : {above - operands[i].weight, above}) {
          if (0 < rest && rest <= reach[i + 1]) left.push_back(rest);
        }
      }
      std::sort(left.begin(), left.end());
      left.erase(std::unique(left.begin(), left.end()), left.end());
      if (left.size() > width_) {
        is_rough_ = true;
        const int64_t last = left.back(), grain = (last - left[0]) / width_ + 1;
        const auto is_near = [grain](int64_t a, int64_t b) { return a / grain == b / grain; };
        left.erase(std::unique(left.begin(), left.end(), is_near), left.end());
        if (left.back() != last) left.push_back(last);
      }
      watch_.reserve(left.size() * sizeof(int64_t));
      layers.push_back(std::move(left));
    }
    std::vector<Edge> below, above;
    for (size_t i = operands.size(); i-- > 0; below = std::exchange(above, {})) {
      const std::vector<int64_t>& listed = layers[i + 1];
      const auto reaches = [&](int64_t rest) {
        if (rest <= 0 || rest > reach[i + 1]) return rest <= 0 ? kTrue : kFalse;
        const size_t at = std::lower_bound(listed.begin(), listed.end(), rest) - listed.begin();
        return below[at - (side == kUpper && listed[at] != rest)];
      };
      for (int64_t rest : layers[i]) {
        const auto [edge, weight] = operands[i];
        above.push_back(helped(edge, reaches(rest - weight), reaches(rest), side));
      }
    }
    return below[0];
  }

  // (`guard` and `with`) or `without`, where what `without` stands for implies `with`.
  Edge helped(Edge guard, Edge with, Edge without, Side side) {
    const uint32_t level = diagram_.level(guard);
    const Edge branches = diagram_.child(guard, false) | diagram_.child(guard, true);
    if (branches > kFalse || level >= std::min(diagram_.level(with), diagram_.level(without))) {
      return both(both(guard, with, side) ^ 1, without ^ 1, side ^ 1) ^ 1;
    }
    watch_.tick();
    if (diagram_.child(guard, true) == kFalse) std::swap(with, without);
    return diagram_.make(level, without, with);
  }

  // Drops all other nodes, and finds the weight of each that is left and of the ways to it.
  void keep_only(Edge& root) {
    diagram_.collect({&root});
    most_.clear();
    weigh_most();
    reaching_.clear();
    make_room(reaching_, diagram_.size(), watch_);
    reaching_.resize(diagram_.size(), Weight::kNone);
    reaching_[root >> 1] = Weight::kAll;
    for (Edge edge = root & ~1; edge > kFalse; edge -= 2, watch_.tick()) {
      for (bool high : {false, true}) {
        double& own = reaching_[diagram_.child(edge, high) >> 1];
        own = Weight::either(own, through(edge, high));
      }
    }
  }
  double through(Edge edge, bool high) const {
    return Weight::both(reaching_[edge >> 1], levels_[diagram_.level(edge)][!high]);
  }

  // Makes each node anew. `branch` gets a node and a side, and gives the old edge to take there.
  template <class Branch>
  Edge remade(Edge root, Branch branch) {
    List<Edge> made{kTrue};
    make_room(made, root >> 1, watch_);
    const auto follow = [&made](Edge edge) { return made[edge >> 1] ^ (edge & 1); };
    for (Edge edge = 2; edge <= root; edge += 2, watch_.tick()) {
      const auto side = [&](bool high) { return follow(branch(edge, high)); };
      made.push_back(diagram_.make(diagram_.level(edge), side(false), side(true)));
    }
    return follow(root);
  }

  // A branch that has one value within the cut-off becomes that constant.
  Edge trimmed(Edge root) {
    return remade(root, [this](Edge edge, bool high) {
      const Edge child = diagram_.child(edge, high);
      if (!is_beyond(through(edge, high) + std::min(most_[child], most_[child ^ 1]))) return child;
      return most_[child] < most_[child ^ 1] ? kFalse : kTrue;
    });
  }

  Edge with_constants(Edge root, const std::vector<uint32_t>& order, const std::vector<Edge>& edges) {
    return remade(root, [&](Edge edge, bool high) {
      const Edge input = edges.at(order[diagram_.level(edge)]);
      return diagram_.child(edge, input <= kFalse ? input == kTrue : high);
    });
  }

  // An input decides only at one of its nodes, and there only if the two branches differ.
  std::vector<double> contexts(Edge root, const std::vector<uint32_t>& order) {
    std::vector<double> costs(order.size(), INFINITY);
    for (Edge edge = root & ~1; edge > kFalse; edge -= 2, watch_.tick()) {
      const Edge low = diagram_.child(edge, false), high = diagram_.child(edge, true);
      const double differ = std::max(std::min(most_[low], most_[high ^ 1]),
                                     std::min(most_[low ^ 1], most_[high]));
      double& least = costs[order[diagram_.level(edge)]];
      least = std::min(least, -(reaching_[edge >> 1] + differ));
    }
    return costs;
  }

  void collect_if_due(size_t step) {
    if (!diagram_.is_worth_collecting() || diagram_.size() < implying_.size()) return;
    std::vector<Edge*> roots;
    for (size_t edge = 0; edge < implying_.size(); ++edge) {
      if (plan_.last_use[edge >> 1] >= step) roots.push_back(&implying_[edge]);
    }
    diagram_.collect(roots);
    most_.resize(std::min<size_t>(most_.size(), 2));
  }

  const Plan& plan_;
  const double tolerance_;
  const size_t width_;
  const uint64_t limit_;
  Watch& watch_;
  Diagram diagram_;
  std::vector<Ends> levels_;
  List<double> most_;  // the greatest weight of each edge
  List<double> reaching_;  // the weight of the ways to each node, once all steps are done
  double heaviest_lost_ = Weight::kNone;
  bool is_rough_ = false;  // whether the two diagrams of the step under way may differ

  // The conjunction under way.
  StateTable<Edge, 2> pairs_;
  List<Request> requests_;
  std::vector<std::vector<uint32_t>> waiting_;  // requests by level
  std::priority_queue<uint32_t, std::vector<uint32_t>, std::greater<>> due_;

  std::vector<Edge> implying_;  // by edge of the plan
};

}  // namespace

Truncated truncate(const Plan& plan, const std::vector<uint32_t>& order,
                   const std::vector<Ends>& inputs, double tolerance, size_t width, uint64_t limit,
                   Watch& watch) {
  return Truncation<Sum>(plan, order, inputs, tolerance, width, limit, watch).enclose();
}

CutOff cut_off(const Plan& plan, const std::vector<uint32_t>& order,
               const std::vector<Costs>& inputs, const std::vector<Edge>& edges, double cutoff,
               uint64_t limit, Watch& watch) {
  std::vector<Ends> weights;
  for (const auto [fails, holds] : inputs) weights.push_back({-holds, -fails, -holds, -fails});
  Truncation<Cheapest> truncation(plan, order, weights, -cutoff, SIZE_MAX, limit, watch);
  return truncation.cut_off(order, edges);
}

}  // namespace relc
