// Draws states, finds the hits, in which the root holds, and weighs them.
//
// A state, like a cut, is given by its active variables: those that are true.
#pragma once

#include "lanes.hpp"

namespace relc {

// Sets of variables, one after another.
struct Sets {
  List<uint32_t> starts{0}, members;
  size_t size() const { return starts.size() - 1; }
};

// A distribution of independent variables, by the logarithms of their probabilities.
struct Product {
  std::vector<double> active, idle;
};

// The distributions to draw from: the products, of which the first is the model's own, and last one
// that makes a cut active, picked by its probability, and draws the rest as the model does.
struct Proposals {
  std::vector<Product> products;
  Sets cuts;
};

struct Hits {
  // For each hit and each product, the logarithm of its density over the model's; and then the
  // number of cuts that are active.
  List<double> ratios;
  Sets states;
};

class Sampler {
 public:
  Sampler(LaneCircuit circuit, uint64_t seed) : circuit_(std::move(circuit)), state_(seed) {}

  void propose(Proposals proposals);
  Hits draw(size_t proposal, size_t count, bool keeps_states, Watch& watch);
  // Makes variables of each hit idle while it stays a hit, the unlikely ones rather first.
  Sets shrink(const Sets& hits, size_t most_evaluations, Watch& watch);

 private:
  uint64_t random();
  double uniform() { return static_cast<double>(random() >> 11) * 0x1p-53; }
  Lanes lanes_with(double chance);
  void force_cuts();
  void weigh(Lanes hits, Hits& out, Watch& watch);
  void list_states(Lanes lanes, Sets& out, Watch& watch);

  LaneCircuit circuit_;
  uint64_t state_;
  Proposals proposals_;
  std::vector<double> cut_sums_;  // the running sum of their probabilities, up to a factor
  // Most variables are in their likeliest state, so a ratio is that of the state in which all are,
  // and a term for each that is not.
  std::vector<Lanes> likeliest_;
  std::vector<double> base_, terms_;
};

}  // namespace relc
