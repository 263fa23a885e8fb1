set(CMAKE_CXX_STANDARD 17)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

nanobind_add_module(
  _kernel NOMINSIZE
  bindings.cpp construction.cpp diagram.cpp join_tree.cpp layers.cpp
  modules.cpp overlaps.cpp
  approximation_bindings.cpp beam.cpp lanes.cpp sampler.cpp truncation.cpp
  chain_bindings.cpp histories.cpp machine.cpp state_space.cpp
  branch_decomposition.cpp connectivity.cpp flows.cpp network_bindings.cpp reliability.cpp
  family.cpp family_bindings.cpp skeleton.cpp terms.cpp unions.cpp zdd.cpp)
target_link_libraries(_kernel PRIVATE Threads::Threads)
install(TARGETS _kernel LIBRARY DESTINATION relc_compiler)

nanobind_add_module(_passes NOMINSIZE pass_bindings.cpp columns.cpp passes.cpp)
install(TARGETS _passes LIBRARY DESTINATION relc_runtime)
