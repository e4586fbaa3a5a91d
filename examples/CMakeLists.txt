# example(NAME LIBRARIES ... [SOURCES ...] [ARGUMENTS ...] [RANKS n] PRINTS regex). The tests check what it prints.
function(example name)
  cmake_parse_arguments(PARSE_ARGV 1 "" "" "PRINTS;RANKS" "LIBRARIES;SOURCES;ARGUMENTS")
  if(NOT _SOURCES)
    set(_SOURCES ${name}.cpp)
  endif()
  add_executable(example_${name} ${_SOURCES})
  agents_configure(example_${name})
  target_compile_options(example_${name} PRIVATE -Og)
  target_link_libraries(example_${name} PRIVATE ${_LIBRARIES})
  set_target_properties(example_${name} PROPERTIES OUTPUT_NAME ${name})
  if(AGENTS_BUILD_TESTS)
    if(_RANKS)
      set(launch ${PROJECT_SOURCE_DIR}/tests/mpi/launch.sh ${_RANKS})
    endif()
    add_test(NAME example_${name} COMMAND ${launch} $<TARGET_FILE:example_${name}> ${_ARGUMENTS})
    set_tests_properties(example_${name} PROPERTIES PASS_REGULAR_EXPRESSION "${_PRINTS}" TIMEOUT 300)
  endif()
endfunction()

find_package(Boost 1.74 REQUIRED COMPONENTS graph)
find_package(TBB REQUIRED)

# The kite's degrees are 2, 2, 3 and 1, and their length is the root of 18.
example(minimal LIBRARIES agents::boost_graph PRINTS "^0.471405\n0.471405\n0.707107\n0.235702\n$")
# The grid's eigenvalues are sums of 2 - 2 cos(j pi / 400) and 2 - 2 cos(k pi / 250).
example(tutorial LIBRARIES agents::boost_graph PRINTS ": 0.00000000 0.00006168 0.00015791 0.00021960\n$")
if(AGENTS_BUILD_TESTS)
  add_test(NAME tutorial_output COMMAND ${PROJECT_SOURCE_DIR}/tests/manual/tutorial.sh $<TARGET_FILE:example_tutorial>)
endif()
# Influence on open roads is proportional to a town's lanes: 7 for Cedar, of a length of the root of 108.
example(influence LIBRARIES agents::boost_graph Boost::graph ARGUMENTS ${CMAKE_CURRENT_SOURCE_DIR}/data/roads.graphml
  PRINTS ">0.673575</data>[^/]*>Cedar<")
example(sensors LIBRARIES agents::agents PRINTS "converged.*longest link: 1 hop.*sensor 4 at time 3: 0.223607")
# The mode is the product of two sines, of unit length: the root of 1/6 in the middle, and of 1/48 in a corner.
example(power_lines LIBRARIES agents::boost_graph PRINTS "^converged; longest link: 1 hop\n.* by 0.408248, .* by 0.144338\n$")
example(denoise LIBRARIES agents::boost_graph PRINTS "^converged.*longest link: 1 hop\nthe error fell from 0.4[0-9]* to 0.1[0-9]*\n")
example(threaded_host LIBRARIES agents::agents PRINTS "ring of 40: 0.0246233\nslow solve: cancelled\nresumed: converged")
example(caf_host LIBRARIES agents::caf PRINTS "converged: the star's largest eigenvalue is 3\n")
example(flow_graph LIBRARIES agents::agents TBB::tbb PRINTS "the most fragile ring has 60 vertices: 0.0109562")
example(consensus LIBRARIES agents::agents PRINTS "converged.*all agree on 4.5\n")
example(shortest_paths LIBRARIES agents::agents PRINTS "^converged in 4 rounds: 0 5 2 6 inf\n$")
# With t = pi / 100: (2 - 2 cos t) / (4 + 2 cos t), and 2 + 2 cos t.
example(spectra LIBRARIES agents::agents PRINTS "mass: 0.000164507 .*alone: 3.99901\n")
find_package(Eigen3 REQUIRED NO_MODULE)
example(swarm LIBRARIES agents::network agents::playback Eigen3::Eigen SOURCES swarm/main.cpp swarm/robot.cpp
  ARGUMENTS 9 ${CMAKE_CURRENT_BINARY_DIR}/swarm.html
  PRINTS "robot 15 dies.*robot 15 restarts.*robot 22 dies.*All 29 robots have settled on the true")
if(AGENTS_BUILD_TESTS)
  set_tests_properties(example_swarm PROPERTIES FIXTURES_SETUP swarm_page)
endif()
# The shares follow the sizes, whose squares add up to 245.
example(udp_network LIBRARIES agents::network PRINTS "station  7 of size 4: 0.255551, .*34 of 34 processes converged")
example(faults LIBRARIES agents::agents PRINTS "loss 0.1, delay 1: error [.0-9]*e-07 after")
example(own_plugin LIBRARIES agents::agents PRINTS "^about 0.474412\nblog 0.341171\nhome 0.184417\n$")
example(sparse_inputs LIBRARIES agents::eigen agents::igraph PRINTS "^rows: 3\nEigen: 3\nigraph: 0.316228\n$")
example(cluster LIBRARIES agents::agents PRINTS "converged on 2 workers: 0.000246735")
if(TARGET agents::mpi)
  # 2 - 2 cos(pi / 300)
  example(mpi_grid LIBRARIES agents::mpi RANKS 3 PRINTS "^converged on 3 ranks: 0.000109661\n$")
  find_package(Boost 1.74 QUIET COMPONENTS graph_parallel mpi serialization)
  if(Boost_FOUND)
    add_library(parallel_bgl INTERFACE)
    target_link_libraries(parallel_bgl INTERFACE
      agents::boost_graph agents::mpi Boost::graph_parallel Boost::mpi Boost::serialization)
    # Its own headers would draw a notice from Boost.Bind.
    target_compile_definitions(parallel_bgl INTERFACE BOOST_BIND_GLOBAL_PLACEHOLDERS)
    # The hub of a star of n has the PageRank (d + (1 - d) / n) / (1 + d).
    example(parallel_bgl LIBRARIES parallel_bgl RANKS 3 PRINTS "^the hub's PageRank is 0.46027\n$")
  endif()
endif()
example(experiment LIBRARIES agents::agents SOURCES experiment/main.cpp experiment/figure.cpp
  ARGUMENTS --trials 2 PRINTS "m = 4: POWER -[3-9][.0-9]*, SPGDA -[2-9][.0-9]*, .* PGDA-1h -0")
