// Bounds and samples, in the module relc_compiler._kernel.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>

#include "beam.hpp"
#include "network_bindings.hpp"
#include "sampler.hpp"
#include "truncation.hpp"

namespace relc {
namespace {

using Floats = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using SetFields = std::pair<Words, Words>;
using GateFields = std::tuple<int, std::vector<Edge>, std::vector<int64_t>>;

template <class Items, class Array>
Items copied(const Array& array) {
  return Items(array.data(), array.data() + array.size());
}

Sets sets_of(const SetFields& fields) {
  return {copied<List<uint32_t>>(fields.first), copied<List<uint32_t>>(fields.second)};
}

nb::tuple to_tuple(Sets&& sets) {
  return nb::make_tuple(to_array(std::move(sets.starts)), to_array(std::move(sets.members)));
}

nb::tuple to_tuple(Beamed&& out) {
  return nb::make_tuple(out.masses, out.drops, out.work, to_array(std::move(out.rows)), out.root);
}

void bind_bounds(nb::module_& m) {
  m.def("truncate", [](const Plan& plan, const std::vector<uint32_t>& order,
                       const std::vector<Ends>& inputs, double tolerance, size_t width,
                       uint64_t limit, nb::handle poll) {
    Watch watch = watch_of(poll);
    const Truncated out =
        unlocked([&] { return truncate(plan, order, inputs, tolerance, width, limit, watch); });
    return nb::make_tuple(out.ends, out.is_whole, out.work);
  });
  m.def("cut_off", [](const Plan& plan, const std::vector<uint32_t>& order,
                      const std::vector<Costs>& inputs, const std::vector<Edge>& edges,
                      double cutoff, uint64_t limit, nb::handle poll) {
    Watch watch = watch_of(poll);
    CutOff out =
        unlocked([&] { return cut_off(plan, order, inputs, edges, cutoff, limit, watch); });
    return nb::make_tuple(to_array(std::move(out.rows)), out.root, out.costs, out.beyond,
                          out.contexts, out.work);
  });
  m.def("beam_connectivity",
        [](const std::vector<MoveFields>& moves, int outlook, uint32_t slots,
           std::vector<double> chances, size_t width, bool keeps_rows, nb::handle poll) {
          Watch watch = watch_of(poll);
          const BeamOptions options{std::move(chances), width, keeps_rows};
          return to_tuple(unlocked([&] {
            return beam_connectivity(structs<Move>(moves), outlook, slots, options, watch);
          }));
        });
  m.def("beam_flow", [](const std::vector<PipeFields>& pipes, uint32_t slots, int64_t demand,
                        std::vector<double> chances, size_t width, bool keeps_rows, nb::handle poll) {
    Watch watch = watch_of(poll);
    const BeamOptions options{std::move(chances), width, keeps_rows};
    return to_tuple(
        unlocked([&] { return beam_flow(structs<Pipe>(pipes), slots, demand, options, watch); }));
  });
}

void bind_sampler(nb::module_& m) {
  nb::class_<Sampler>(m, "Sampler")
      .def("__init__",
           [](Sampler* self, size_t variables, const std::vector<GateFields>& gates, Edge root,
              uint64_t seed) {
             new (self) Sampler(LaneCircuit(variables, structs<Step>(gates), root), seed);
           })
      .def("propose",
           [](Sampler& self, const std::vector<std::pair<Floats, Floats>>& fields,
              const SetFields& cuts) {
             std::vector<Product> products;
             for (const auto& [active, idle] : fields) {
               products.push_back(
                   {copied<std::vector<double>>(active), copied<std::vector<double>>(idle)});
             }
             self.propose({std::move(products), sets_of(cuts)});
           })
      .def("draw",
           [](Sampler& self, size_t proposal, size_t count, bool keeps_states, nb::handle poll) {
             Watch watch = watch_of(poll);
             Hits out = unlocked([&] { return self.draw(proposal, count, keeps_states, watch); });
             return nb::make_tuple(to_array(std::move(out.ratios)), to_tuple(std::move(out.states)));
           })
      .def("shrink", [](Sampler& self, const SetFields& hits, size_t most, nb::handle poll) {
        Watch watch = watch_of(poll);
        return to_tuple(unlocked([&] { return self.shrink(sets_of(hits), most, watch); }));
      });
}

}  // namespace

void bind_approximations(nb::module_& m) {
  bind_bounds(m);
  bind_sampler(m);
}

}  // namespace relc
