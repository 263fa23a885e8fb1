// The sweeps over networks, in the module relc_compiler._kernel.
#include <nanobind/stl/array.h>
#include <nanobind/stl/tuple.h>

#include "bindings.hpp"
#include "connectivity.hpp"
#include "flows.hpp"

namespace relc {
namespace {

using MoveFields = std::tuple<int, uint32_t, uint32_t, Edge, uint64_t, uint64_t, uint64_t, uint64_t,
                              uint64_t, uint64_t, uint64_t, bool, bool, uint32_t>;
using PipeFields = std::tuple<int, int, bool, std::vector<Edge>, std::vector<int64_t>,
                              std::array<int64_t, 4>, std::array<int64_t, 2>>;

template <class Struct, class Fields>
std::vector<Struct> structs(const std::vector<Fields>& rows) {
  std::vector<Struct> made;
  for (const Fields& row : rows) {
    made.push_back(std::apply([](const auto&... fields) { return Struct{fields...}; }, row));
  }
  return made;
}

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
