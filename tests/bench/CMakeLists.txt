find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(Spectra REQUIRED)
find_package(Boost 1.74 REQUIRED)
find_package(IGraph REQUIRED)
find_package(CAF017 REQUIRED)
find_package(TBB REQUIRED)
find_package(fmt REQUIRED)
find_library(ARPACK_LIBRARY arpack REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(agents_bench ${sources})
agents_configure(agents_bench)
agents_unite(agents_bench)
add_dependencies(agents_bench eigenagents)
target_include_directories(agents_bench PRIVATE ..)
target_compile_definitions(agents_bench PRIVATE AGENTS_PROGRAM="$<TARGET_FILE:eigenagents>")
target_link_libraries(agents_bench PRIVATE
  agents::files agents::eigen agents::igraph agents::boost_graph Spectra::Spectra ${ARPACK_LIBRARY} CAF017::core
  TBB::tbb fmt::fmt)
set_target_properties(agents_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
# The header-only peers are compiled for this very processor. Our library stays portable. Eigen's alignment
# must then agree between files.
set_source_files_properties(peers.cpp PROPERTIES COMPILE_OPTIONS "-O3;-march=native;-Wno-maybe-uninitialized")
target_compile_definitions(agents_bench PRIVATE EIGEN_MAX_ALIGN_BYTES=64)
