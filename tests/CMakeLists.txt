find_package(Catch2 2.13 REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(Boost 1.74 REQUIRED)
find_package(TBB REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(Matio REQUIRED)
find_package(LibArchive REQUIRED)

# Each folder's tests carry its name as a tag, and run as one CTest test.
set(folders model plan methods engines network solve signals trust plugins files cli cluster guest)
if(TARGET agents::mpi)
  list(APPEND folders mpi)
endif()
list(TRANSFORM folders APPEND /*.cpp OUTPUT_VARIABLE patterns)
file(GLOB sources CONFIGURE_DEPENDS ${patterns} support/*.cpp support/precise/*.cpp fuzz/readers.cpp)
add_executable(agents_tests ${sources})
agents_configure(agents_tests)
agents_unite(agents_tests)
agents_precompile(agents_tests <catch2/catch.hpp> <Eigen/Core>)
add_executable(agents_host guest/host/main.cpp guest/host/scarcity.cpp)
agents_configure(agents_host)
target_compile_options(agents_host PRIVATE -O0)
target_include_directories(agents_host PRIVATE .)
target_link_libraries(agents_host PRIVATE agents::files)
add_dependencies(agents_tests eigenagents agents_host)
# The library does the work, so optimising the tests would cost more time than it saves. The dense solvers are
# the exception.
target_compile_options(agents_tests PRIVATE -O0 -fopenmp-simd)
set(solvers support/dense_solvers.cpp support/precise/solver.cpp)
set_source_files_properties(${solvers} PROPERTIES COMPILE_OPTIONS "-O1;-fno-sanitize=all;-Wno-maybe-uninitialized")
if(CMAKE_CXX_FLAGS MATCHES "sanitize=.*address")
  # Eigen allocates differently under AddressSanitizer, and all files must agree.
  set_source_files_properties(${solvers} PROPERTIES COMPILE_DEFINITIONS EIGEN_MALLOC_ALREADY_ALIGNED=0)
endif()
# As it is in a build without MPI.
target_sources(agents_tests PRIVATE ../plugins/cli/src/launch.cpp)
set_source_files_properties(../plugins/cli/src/launch.cpp PROPERTIES COMPILE_DEFINITIONS AGENTS_WITH_MPI=0)
set_source_files_properties(support/main.cpp PROPERTIES COMPILE_OPTIONS -fno-sanitize=all)
set_source_files_properties(${solvers} support/main.cpp ../plugins/cli/src/launch.cpp
  PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
target_include_directories(agents_tests PRIVATE . ../libagents/src ../plugins/files/src)
target_link_libraries(agents_tests PRIVATE
  agents::files agents::boost_graph agents::eigen agents::igraph agents::caf agents::playback
  Catch2::Catch2 TBB::tbb nlohmann_json::nlohmann_json Matio::Matio LibArchive::LibArchive)
target_compile_definitions(agents_tests PRIVATE
  AGENTS_PROGRAM="$<TARGET_FILE:eigenagents>" AGENTS_HOST="$<TARGET_FILE:agents_host>"
  AGENTS_SOURCE_DIR="${PROJECT_SOURCE_DIR}" CATCH_CONFIG_FAST_COMPILE)

foreach(folder IN LISTS folders)
  add_test(NAME ${folder} COMMAND agents_tests --warn NoTests "[${folder}]~[data]")
  set_tests_properties(${folder} PROPERTIES LABELS catch TIMEOUT 900)
endforeach()
# Those that need the real graphs run together, and show as skipped without them.
add_test(NAME data COMMAND agents_tests --warn NoTests [data])
set_tests_properties(data PROPERTIES LABELS catch TIMEOUT 900 SKIP_RETURN_CODE 77)
# The longest start first.
set_tests_properties(data trust solve PROPERTIES COST 1000)

# The tests with the hidden tag [ranks] run on every rank of a job.
if(TARGET agents::mpi)
  target_link_libraries(agents_tests PRIVATE agents::mpi)
  if(TARGET parallel_bgl)
    # Its headers change Boost.Graph's, so it shares no unit with another file.
    target_sources(agents_tests PRIVATE mpi/boost/parallel_bgl.cpp)
    target_link_libraries(agents_tests PRIVATE parallel_bgl)
  endif()
  foreach(ranks RANGE 1 4)
    add_test(NAME ranks_${ranks}
      COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/mpi/launch.sh ${ranks} $<TARGET_FILE:agents_tests> --warn NoTests [ranks])
    set_tests_properties(ranks_${ranks} PROPERTIES PROCESSORS ${ranks} TIMEOUT 900)
  endforeach()
  set_tests_properties(ranks_3 PROPERTIES LABELS catch)
  # A process can start MPI only once, so each thread level takes a job of its own.
  add_executable(agents_levels mpi/levels/main.cpp)
  agents_configure(agents_levels)
  target_compile_options(agents_levels PRIVATE -O0)
  target_link_libraries(agents_levels PRIVATE agents::mpi)
  foreach(level single funneled serialized)
    add_test(NAME mpi_${level}
      COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/mpi/launch.sh 2 --bind-to none $<TARGET_FILE:agents_levels> ${level})
    set_tests_properties(mpi_${level} PROPERTIES PROCESSORS 2 TIMEOUT 120)
  endforeach()
endif()

if(TARGET agents::python)
  find_package(Python REQUIRED COMPONENTS Interpreter)
  add_test(NAME python COMMAND Python::Interpreter -m pytest --quiet ${CMAKE_CURRENT_SOURCE_DIR}/python)
  set_tests_properties(python PROPERTIES TIMEOUT 900 ENVIRONMENT
    "PYTHONPATH=${PROJECT_BINARY_DIR}/python;PYTHONDONTWRITEBYTECODE=1;AGENTS_PROGRAM=$<TARGET_FILE:eigenagents>")
  add_test(NAME manual COMMAND Python::Interpreter -m pytest --quiet ${CMAKE_CURRENT_SOURCE_DIR}/manual)
  set_tests_properties(manual PROPERTIES TIMEOUT 300 SKIP_REGULAR_EXPRESSION "\n[0-9]+ passed, [0-9]+ skipped"
    ENVIRONMENT "PYTHONPATH=${PROJECT_BINARY_DIR}/python;PYTHONDONTWRITEBYTECODE=1")
  # It fetches NetworkX 3, and shows as skipped where that cannot be had.
  add_test(NAME networkx_backend COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/peers/backend.sh ${PROJECT_BINARY_DIR})
  set_tests_properties(networkx_backend PROPERTIES TIMEOUT 900 SKIP_RETURN_CODE 77)
  # It shows as skipped without Chromium.
  add_test(NAME page COMMAND Python::Interpreter -m pytest --quiet ${CMAKE_CURRENT_SOURCE_DIR}/page)
  set_tests_properties(page PROPERTIES TIMEOUT 900 FIXTURES_REQUIRED swarm_page
    SKIP_REGULAR_EXPRESSION "\n[0-9]+ passed, [0-9]+ skipped" ENVIRONMENT
    "PYTHONDONTWRITEBYTECODE=1;AGENTS_PROGRAM=$<TARGET_FILE:eigenagents>;AGENTS_SWARM_PAGE=${PROJECT_BINARY_DIR}/examples/swarm.html")
endif()

foreach(script layers layers_notice)
  add_test(NAME ${script} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/${script}.sh)
endforeach()

if(AGENTS_INSTALL)
  # The consumer must find the dependencies where this build did.
  cmake_path(CONVERT "${CMAKE_PREFIX_PATH}" TO_NATIVE_PATH_LIST prefixes)
  foreach(way installed deb)
    add_test(NAME package_${way} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/package/check.sh ${way} ${PROJECT_BINARY_DIR})
    set_tests_properties(package_${way} PROPERTIES TIMEOUT 900 ENVIRONMENT "CMAKE_PREFIX_PATH=${prefixes}:$ENV{CMAKE_PREFIX_PATH}")
  endforeach()
  # Debian has no package of CAF 1.x for ours to depend on.
  if(AGENTS_FOUND_CAF STREQUAL "1")
    set_tests_properties(package_deb PROPERTIES DISABLED ON)
  endif()
  # Both write the build's install manifest.
  set_tests_properties(package_installed package_deb PROPERTIES RESOURCE_LOCK install)
endif()
