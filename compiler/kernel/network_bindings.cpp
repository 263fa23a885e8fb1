// The sweeps over networks, in the module relc_compiler._kernel.
#include "network_bindings.hpp"

namespace relc {
namespace {

nb::tuple to_tuple(DecisionList&& out) {
  return nb::make_tuple(to_array(std::move(out.arities)), to_array(std::move(out.guards)),
                        to_array(std::move(out.branches)), out.roots);
}

}  // namespace

void bind_networks(nb::module_& m) {
  m.def("connectivity", [](const std::vector<MoveFields>& moves, int outlook, uint32_t slots,
                           uint32_t first, nb::handle poll) {
    Watch watch = watch_of(poll);
    return to_tuple(
        unlocked([&] { return connectivity(structs<Move>(moves), outlook, slots, first, watch); }));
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
