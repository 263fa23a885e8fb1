#include <nanobind/stl/pair.h>

#include "bindings.hpp"
#include "family.hpp"

namespace relc {

void bind_families(nb::module_& m) {
  using Starts = nb::ndarray<const int64_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
  using Numbers = std::vector<uint32_t>;
  using Unlocked = nb::call_guard<nb::gil_scoped_release>;

  nb::exception<OutOfWork>(m, "OutOfWorkError");

  nb::class_<Family>(m, "Family")
      .def(
          "__init__",
          [](Family* self, Starts starts, Words guards, Words branches, Numbers owners, Edge root,
             bool one_sided, Numbers counts, std::vector<Numbers> marks, int mode, uint64_t limit,
             uint32_t order, nb::handle poll) {
            const auto nodes = static_cast<uint32_t>(starts.size() - 1);
            const auto variables = static_cast<uint32_t>(counts.size());
            const CircuitView circuit{starts.data(), guards.data(),     branches.data(), nodes,
                                      variables,     std::move(owners), root, one_sided};
            nb::gil_scoped_release released;
            new (self) Family(circuit, {std::move(counts), std::move(marks)},
                              static_cast<Family::Mode>(mode), limit, order, watch_of(poll));
          },
          nb::keep_alive<1, 13>())
      .def("terms", &Family::terms, Unlocked())
      .def("unions", &Family::unions, Unlocked());

  nb::class_<Terms>(m, "Terms")
      .def_ro("constraints", &Terms::constraints)
      .def_ro("root", &Terms::root)
      .def("choices", &Terms::choices)
      .def("up_to",
           [](const Terms& self, uint32_t order, nb::handle poll) {
             Watch watch = watch_of(poll);
             return unlocked([&] { return self.up_to(order, watch); });
           })
      .def("log2_count",
           [](const Terms& self, nb::handle poll) {
             Watch watch = watch_of(poll);
             return unlocked([&] { return self.log2_count(watch); });
           })
      .def("count_modulo",
           [](const Terms& self, uint32_t modulus, nb::handle poll) {
             Watch watch = watch_of(poll);
             return unlocked([&] { return self.count_modulo(modulus, watch); });
           })
      .def("cheapest",
           [](const Terms& self, size_t count, const std::vector<double>& costs, nb::handle poll) {
             Watch watch = watch_of(poll);
             return unlocked([&] { return self.cheapest(count, costs, watch); });
           });
}

}  // namespace relc
