// What the bindings of the kernel's parts share.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/vector.h>

#include "memory.hpp"

namespace nb = nanobind;

namespace relc {

using Words = nb::ndarray<const uint32_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

// The caller keeps `poll` alive. Running Python code is also what lets Ctrl-C through.
inline Watch watch_of(nb::handle poll) {
  return Watch([poll](size_t bytes) {
    nb::gil_scoped_acquire locked;
    if (PyErr_CheckSignals()) throw nb::python_error();
    poll(bytes);
  });
}

// Hands a Buffer or a List over to NumPy.
template <class Framework = nb::numpy, class Items>
auto to_array(Items items) {
  using T = std::remove_pointer_t<decltype(items.data())>;
  auto* kept = new Items(std::move(items));
  nb::capsule owner(kept, [](void* p) noexcept { delete static_cast<Items*>(p); });
  return nb::ndarray<Framework, T, nb::ndim<1>>(kept->data(), {kept->size()}, owner);
}

// The same as a memoryview, for code that does not import NumPy.
template <class Items>
auto to_view(Items items) {
  return to_array<nb::memview>(std::move(items));
}

template <class Work>
auto unlocked(Work work) {
  nb::gil_scoped_release released;
  return work();
}

void bind_approximations(nb::module_& m);
void bind_columns(nb::module_& m);
void bind_chains(nb::module_& m);
void bind_families(nb::module_& m);
void bind_join_trees(nb::module_& m);
void bind_networks(nb::module_& m);
void bind_overlaps(nb::module_& m);
void bind_passes(nb::module_& m);

}  // namespace relc
