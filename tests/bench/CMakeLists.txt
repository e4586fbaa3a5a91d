find_package(Eigen3 REQUIRED NO_MODULE)
find_package(Spectra REQUIRED)
find_package(Boost 1.74 REQUIRED)
find_package(IGraph REQUIRED)
find_package(TBB REQUIRED)
find_package(fmt REQUIRED)
find_library(ARPACK_LIBRARY arpack REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(agents_bench ${sources})
agents_configure(agents_bench)
agents_unite(agents_bench)
add_dependencies(agents_bench eigenagents)
target_include_directories(agents_bench PRIVATE .. ../../libagents/src)
target_compile_definitions(agents_bench PRIVATE AGENTS_PROGRAM="$<TARGET_FILE:eigenagents>")
target_link_libraries(agents_bench PRIVATE
  agents::files agents::eigen agents::igraph agents::boost_graph Spectra::Spectra ${ARPACK_LIBRARY} ActorFramework::core
  TBB::tbb fmt::fmt)
set_target_properties(agents_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
# The header-only peers are compiled for this very processor. Our library stays portable. Eigen's alignment
# must then agree between files.
set_source_files_properties(peers.cpp PROPERTIES COMPILE_OPTIONS "-O3;-march=native;-Wno-maybe-uninitialized")
target_compile_definitions(agents_bench PRIVATE EIGEN_MAX_ALIGN_BYTES=64)

find_package(PkgConfig REQUIRED)
pkg_check_modules(SLEPC REQUIRED IMPORTED_TARGET SLEPc PETSc ompi-c)
find_library(CHOLMOD_LIBRARY cholmod REQUIRED)
find_path(CHOLMOD_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
foreach(rival "rival;main" "linear_rival;linear")
  list(GET rival 0 name)
  list(GET rival 1 source)
  add_executable(agents_${name} rival/${source}.cpp)
  agents_configure(agents_${name})
  target_include_directories(agents_${name} PRIVATE ..)
  target_include_directories(agents_${name} SYSTEM PRIVATE ${CHOLMOD_INCLUDE_DIR})
  target_compile_definitions(agents_${name} PRIVATE AGENTS_PROGRAM="" AGENTS_ONCE="" OMPI_SKIP_MPICXX)
  set_source_files_properties(rival/${source}.cpp PROPERTIES COMPILE_OPTIONS "-O3;-march=native;-Wno-maybe-uninitialized")
  target_link_libraries(agents_${name} PRIVATE
    agents::files Eigen3::Eigen Spectra::Spectra ${ARPACK_LIBRARY} ${CHOLMOD_LIBRARY} PkgConfig::SLEPC fmt::fmt)
  add_dependencies(agents_bench agents_${name})
  string(TOUPPER ${name} macro)
  target_compile_definitions(agents_bench PRIVATE AGENTS_${macro}="$<TARGET_FILE:agents_${name}>")
endforeach()

add_executable(agents_once once/main.cpp)
agents_configure(agents_once)
target_include_directories(agents_once PRIVATE ..)
target_compile_definitions(agents_once PRIVATE AGENTS_PROGRAM="" AGENTS_ONCE="")
target_link_libraries(agents_once PRIVATE agents::files agents::eigen fmt::fmt)
add_dependencies(agents_bench agents_once)
target_compile_definitions(agents_bench PRIVATE AGENTS_ONCE="$<TARGET_FILE:agents_once>")

add_executable(agents_on_ranks on_ranks/main.cpp)
agents_configure(agents_on_ranks)
target_include_directories(agents_on_ranks PRIVATE ..)
target_compile_definitions(agents_on_ranks PRIVATE AGENTS_PROGRAM="" AGENTS_ONCE="")
target_link_libraries(agents_on_ranks PRIVATE agents::files agents::eigen agents::mpi fmt::fmt)
add_dependencies(agents_bench agents_on_ranks)
target_compile_definitions(agents_bench PRIVATE
  AGENTS_ON_RANKS="$<TARGET_FILE:agents_on_ranks>" AGENTS_LAUNCH="${PROJECT_SOURCE_DIR}/tests/mpi/launch.sh")

# To write the files whose reading is measured.
find_package(LibArchive REQUIRED)
find_package(Matio REQUIRED)
target_link_libraries(agents_bench PRIVATE LibArchive::LibArchive Matio::Matio)

# `./run paired` builds this once for each side. Here it is only kept compiling.
add_executable(agents_paired EXCLUDE_FROM_ALL paired/main.cpp)
agents_configure(agents_paired)
target_include_directories(agents_paired PRIVATE ..)
target_link_libraries(agents_paired PRIVATE agents::files)
