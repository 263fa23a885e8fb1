// How moves and pipes come from Python.
#pragma once

#include <nanobind/stl/array.h>
#include <nanobind/stl/tuple.h>

#include "bindings.hpp"
#include "connectivity.hpp"
#include "flows.hpp"

namespace relc {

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

}  // namespace relc
