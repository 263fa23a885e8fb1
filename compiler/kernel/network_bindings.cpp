// The sweeps over networks, in the module relc_compiler._kernel.
#include "network_bindings.hpp"

#include <nanobind/stl/pair.h>

#include "branch_decomposition.hpp"
#include "reliability.hpp"

namespace relc {
namespace {

nb::tuple to_tuple(DecisionList&& out) {
  return nb::make_tuple(to_view(std::move(out.arities)), to_view(std::move(out.guards)),
                        to_view(std::move(out.branches)), out.roots);
}

}  // namespace

void bind_networks(nb::module_& m) {
  m.def("connectivity", [](const std::vector<MoveFields>& moves, int outlook, uint32_t slots,
                           uint32_t first, nb::handle poll) {
    Watch watch = watch_of(poll);
    return to_tuple(
        unlocked([&] { return connectivity(structs<Move>(moves), outlook, slots, first, watch); }));
  });
  m.def("reliability", [](const std::vector<MoveFields>& moves, int outlook, uint32_t slots,
                          const std::vector<ScaledFields>& weights, size_t task_pairs,
                          size_t threads, nb::handle poll) {
    Watch watch = watch_of(poll);
    return unlocked([&] {
      return reliability(structs<Move>(moves), outlook, slots, weights, task_pairs, threads, watch);
    });
  });
  m.def("anneal_branches",
        [](const std::vector<std::vector<uint32_t>>& items, const std::vector<uint32_t>& marks,
           const std::vector<Children>& joins, const std::vector<std::vector<double>>& states,
           uint32_t sweeps, double hot, double cold, uint64_t seed, nb::handle poll) {
          Watch watch = watch_of(poll);
          return unlocked([&] {
            return anneal_branches(items, marks, joins, states, sweeps, hot, cold, seed, watch);
          });
        });
  m.def("flow_decisions", [](const std::vector<PipeFields>& pipes, uint32_t slots,
                             const std::vector<int64_t>& demands, nb::handle poll) {
    Watch watch = watch_of(poll);
    return to_tuple(
        unlocked([&] { return flow_decisions(structs<Pipe>(pipes), slots, demands, watch); }));
  });
  m.def("flow_values",
        [](const std::vector<PipeFields>& pipes, uint32_t slots, int64_t most, nb::handle poll) {
          Watch watch = watch_of(poll);
          return unlocked([&] { return flow_values(structs<Pipe>(pipes), slots, most, watch); });
        });
}

}  // namespace relc
