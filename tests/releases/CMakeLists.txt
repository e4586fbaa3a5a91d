# An outside project made of the tests and examples in the folder RELEASE.
cmake_minimum_required(VERSION 3.25)
project(release LANGUAGES CXX)
enable_testing()
find_package(agents 1.0 REQUIRED COMPONENTS boost_graph eigen igraph caf files)
find_package(Catch2 2.13 REQUIRED)
find_package(TBB REQUIRED)
find_package(nlohmann_json REQUIRED)
find_program(program eigenagents REQUIRED)

# What the examples' own list expects of the project around it.
set(AGENTS_BUILD_TESTS ON)
function(agents_configure target)
  target_compile_features(${target} PRIVATE cxx_std_20)
endfunction()
add_subdirectory(${RELEASE}/examples examples)

set(folders model methods engines solve plugins files cli cluster)
list(TRANSFORM folders REPLACE ".+" "${RELEASE}/tests/\\0/*.cpp" OUTPUT_VARIABLE patterns)
file(GLOB sources ${patterns} ${RELEASE}/tests/support/*.cpp)
# These include private headers.
list(FILTER sources EXCLUDE REGEX "engines/determinism|cluster/messages")
# The readers' tests are public but for one that replays the fuzzer's corpus, which is left out below.
file(WRITE ${PROJECT_BINARY_DIR}/no_fuzzing.cpp [[
#include "fuzz/readers.hpp"
#include <cstdlib>
void agents::testing::read_in_every_way(std::string_view) { std::abort(); }
]])
add_executable(tests ${sources} ${PROJECT_BINARY_DIR}/no_fuzzing.cpp)
include(../../cmake/Targets.cmake)
set(AGENTS_UNITY ON)
agents_unite(tests)
set_source_files_properties(${RELEASE}/tests/support/dense_solvers.cpp PROPERTIES COMPILE_OPTIONS -O1)
target_include_directories(tests PRIVATE ${RELEASE}/tests)
target_link_libraries(tests PRIVATE agents::files agents::boost_graph agents::eigen agents::igraph agents::caf
  Catch2::Catch2 TBB::tbb nlohmann_json::nlohmann_json)
target_compile_definitions(tests PRIVATE
  AGENTS_PROGRAM="${program}" AGENTS_SOURCE_DIR="${RELEASE}" CATCH_CONFIG_FAST_COMPILE)
foreach(folder IN LISTS folders)
  add_test(NAME ${folder} COMMAND tests --warn NoTests "[${folder}]~*fuzzer*")
endforeach()
