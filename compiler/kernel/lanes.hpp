// Evaluates the IR in 64 states at once, one in each bit, or lane, of a word.
#pragma once

#include "construction.hpp"

namespace relc {

using Lanes = uint64_t;
constexpr Lanes kAllLanes = ~Lanes{0};
constexpr int kNetwork = kTable + 1;  // a kind of Step, whose numbers are as links.py packs them

// A network node of the IR: a search for connectivity, and augmenting paths for a flow.
class LaneNetwork {
 public:
  explicit LaneNetwork(const Step& step);
  Lanes holds(const std::vector<Lanes>& values, Watch& watch);

 private:
  struct Rise {
    Edge condition;
    int64_t amount;
  };
  struct Link {
    uint32_t tail, head;
    bool directed;
    std::vector<Rise> rises;
  };

  // Arc 2i follows link i, and arc 2i + 1 runs against it.
  uint32_t head_of(uint32_t arc) const { return arc & 1 ? links_[arc / 2].tail : links_[arc / 2].head; }
  void search(Lanes lanes, Watch& watch);
  Lanes connects(const std::vector<Lanes>& values, Watch& watch);
  Lanes carries(const std::vector<Lanes>& values, Watch& watch);
  void augment(Lanes lanes, size_t bit);

  int64_t demand_;
  uint32_t source_;
  std::vector<uint32_t> targets_, queue_;
  std::vector<Link> links_;
  std::vector<std::vector<uint32_t>> leaving_;  // arcs by vertex
  size_t bits_ = 0;                             // of an arc's room
  std::vector<Lanes> open_, taken_, room_;      // by arc
  std::vector<Lanes> barred_, reached_, fresh_;  // by vertex
};

class LaneCircuit {
 public:
  // Value 0 is true, the variables follow, and then one result for each step.
  LaneCircuit(size_t variables, std::vector<Step> steps, Edge root);

  size_t variables() const { return values_.size() - 1 - steps_.size(); }
  Lanes& operator[](size_t variable) { return values_[1 + variable]; }
  Lanes evaluate(Watch& watch);

 private:
  std::vector<Step> steps_;
  std::vector<LaneNetwork> networks_;
  std::vector<Lanes> values_;
  Edge root_;
};

}  // namespace relc
