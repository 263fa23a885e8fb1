// The module relc_compiler._kernel. Only kernel.py imports it.
#include "bindings.hpp"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/tuple.h>

#include "construction.hpp"
#include "layers.hpp"
#include "modules.hpp"

using namespace relc;
using StepFields = std::tuple<int, std::vector<Edge>, std::vector<int64_t>, std::optional<Words>>;

NB_MODULE(_kernel, m) {
  nb::set_leak_warnings(false);
  bind_approximations(m);
  bind_chains(m);
  bind_families(m);
  bind_join_trees(m);
  bind_networks(m);
  bind_overlaps(m);

  nb::class_<Plan>(m, "Plan")
      .def_prop_ro("steps", [](const Plan& self) { return self.steps.size(); })
      .def("__init__", [](Plan* self, std::vector<uint32_t> sizes, std::vector<StepFields> fields,
                          std::vector<Edge> roots) {
        std::vector<Step> steps;
        for (auto& [kind, args, numbers, rows] : fields) {
          steps.push_back({kind, std::move(args), std::move(numbers), {}});
          if (rows) steps.back().rows.assign(rows->data(), rows->data() + rows->size());
        }
        new (self) Plan(std::move(sizes), std::move(steps), std::move(roots));
      });

  nb::class_<Construction>(m, "Construction")
      .def(
          "__init__",
          [](Construction* self, std::shared_ptr<const Plan> plan,
             const std::vector<uint32_t>& order, nb::handle poll) {
            new (self) Construction(std::move(plan), order, watch_of(poll));
          },
          nb::keep_alive<1, 4>())
      .def("advance", &Construction::advance, nb::call_guard<nb::gil_scoped_release>())
      .def_prop_ro("work", &Construction::work)
      .def_prop_ro("steps_done", &Construction::steps_done)
      .def("finish", [](Construction& self, const std::vector<Edge>& guards, uint32_t first,
                        size_t ordered) {
        Decisions out = unlocked([&] { return self.finish(guards, first, ordered); });
        return nb::make_tuple(to_view(std::move(out.arities)), to_view(std::move(out.guards)),
                              to_view(std::move(out.branches)), out.roots);
      });

  m.def("dominators", &dominators);

  m.def("sort_into_layers",
        [](const std::vector<std::tuple<Words, Words, Words>>& arrays, std::vector<Edge> roots,
           nb::handle poll) {
          std::vector<Batch> batches;
          for (const auto& [arities, guards, branches] : arrays) {
            batches.push_back(
                {arities.size(), guards.size(), arities.data(), guards.data(), branches.data()});
          }
          Watch watch = watch_of(poll);
          Layers out = unlocked([&] { return sort_into_layers(batches, std::move(roots), watch); });
          return nb::make_tuple(to_view(std::move(out.starts)), to_view(std::move(out.guards)),
                                to_view(std::move(out.branches)), out.ends, out.leaves, out.roots);
        });
}
