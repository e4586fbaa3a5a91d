# An outside project made of the tests and examples in the folder RELEASE.
cmake_minimum_required(VERSION 3.25)
project(release LANGUAGES CXX)
enable_testing()
find_package(agents 1.0 REQUIRED COMPONENTS boost_graph eigen igraph caf files mpi)
foreach(package Catch2 TBB nlohmann_json Matio LibArchive)
  list(APPEND CMAKE_MODULE_PATH ${agents_DIR}/modules)
  find_package(${package} REQUIRED)
endforeach()
find_program(program eigenagents REQUIRED)
include(../../cmake/Targets.cmake)

# What the examples' own list expects of the project around it.
set(AGENTS_BUILD_TESTS ON)
function(agents_configure target)
  target_compile_features(${target} PRIVATE cxx_std_20)
endfunction()
block()
  set(PROJECT_SOURCE_DIR ${RELEASE})
  add_subdirectory(${RELEASE}/examples examples)
endblock()

# A test that includes a header which is neither installed nor among the tests is not part of the promise.
file(GLOB sources ${RELEASE}/tests/*/*.cpp ${RELEASE}/tests/support/*/*.cpp)
list(FILTER sources EXCLUDE REGEX "/tests/(bench|fuzz|package)/")
foreach(source IN LISTS sources)
  file(STRINGS ${source} includes REGEX "^#include \"")
  list(TRANSFORM includes REPLACE "^#include \"(.*)\".*" "\\1")
  foreach(header IN LISTS includes)
    if(NOT header MATCHES "^agents/" AND NOT EXISTS ${RELEASE}/tests/${header})
      list(REMOVE_ITEM sources ${source})
    endif()
  endforeach()
endforeach()
# The readers' tests are public but for one that replays the fuzzer's corpus, which is left out below.
file(WRITE ${PROJECT_BINARY_DIR}/no_fuzzing.cpp [[
#include "fuzz/readers.hpp"
#include <cstdlib>
void agents::testing::read_in_every_way(std::string_view) { std::abort(); }
]])
add_executable(tests ${sources} ${PROJECT_BINARY_DIR}/no_fuzzing.cpp)
set(AGENTS_UNITY ON)
agents_unite(tests)
agents_precompile(tests <catch2/catch.hpp> <Eigen/Core>)
set(solvers ${RELEASE}/tests/support/dense_solvers.cpp ${RELEASE}/tests/support/precise/solver.cpp)
set_source_files_properties(${solvers} PROPERTIES COMPILE_OPTIONS -O1)
set_source_files_properties(${solvers} ${RELEASE}/tests/support/main.cpp
  PROPERTIES SKIP_PRECOMPILE_HEADERS ON SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(tests PRIVATE ${RELEASE}/tests)
target_link_libraries(tests PRIVATE agents::files agents::boost_graph agents::eigen agents::igraph agents::caf agents::mpi
  Catch2::Catch2 TBB::tbb nlohmann_json::nlohmann_json Matio::Matio LibArchive::LibArchive)
target_compile_definitions(tests PRIVATE
  AGENTS_PROGRAM="${program}" AGENTS_SOURCE_DIR="${RELEASE}" CATCH_CONFIG_FAST_COMPILE)
if(EXISTS ${RELEASE}/tests/guest/host/main.cpp)
  add_executable(host ${RELEASE}/tests/guest/host/main.cpp)
  target_include_directories(host PRIVATE ${RELEASE}/tests)
  target_link_libraries(host PRIVATE agents::files)
  target_compile_definitions(tests PRIVATE AGENTS_HOST="$<TARGET_FILE:host>")
endif()

foreach(folder solve model methods engines network trust plugins files cli cluster guest mpi)
  if(EXISTS ${RELEASE}/tests/${folder})
    add_test(NAME ${folder} COMMAND tests --warn NoTests "[${folder}]~*fuzzer*")
  endif()
endforeach()
if(EXISTS ${RELEASE}/tests/mpi)
  add_test(NAME ranks COMMAND ${RELEASE}/tests/mpi/launch.sh 2 $<TARGET_FILE:tests> --warn NoTests [ranks])
  set_tests_properties(ranks PROPERTIES PROCESSORS 2)
endif()
if(EXISTS ${RELEASE}/tests/python)
  add_test(NAME python COMMAND /usr/bin/python3 -m pytest --quiet ${RELEASE}/tests/python)
  set_tests_properties(python PROPERTIES
    ENVIRONMENT "PYTHONPATH=${PYTHON_PACKAGE};PYTHONDONTWRITEBYTECODE=1;AGENTS_PROGRAM=${program}")
endif()
