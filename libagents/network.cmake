# agents::network holds `Agent` and `LiveAgent`, and needs nothing but the standard library. agents::agents has the same
# objects.
file(GLOB network_sources CONFIGURE_DEPENDS src/network/live/*.cpp)
foreach(name
    network/agent network/lone_vertex network/neighbourhood network/reliable_link
    methods/linear/cycle methods/paper/pgda methods/paper/spgda preconditioners/diagonal plan/local_steps verify/status
    model/method_options model/result model/terms model/vector
    site/filter_map site/graph_tree site/product site/reductions site/site site/tile_loop algebra/dense/block_kernels
    support/huge_pages support/instructions support/interrupt support/limits support/page_pool support/recycling)
  list(APPEND network_sources ${CMAKE_CURRENT_SOURCE_DIR}/src/${name}.cpp)
endforeach()

function(agents_arithmetic target)
  target_include_directories(${target} PRIVATE src)
  target_compile_options(${target} PRIVATE
    -fopenmp-simd -fno-math-errno
    # Fused multiply-adds would make the bits depend on the processor and on what the compiler inlines.
    -ffp-contract=off
    # Complex products need no recovery from NaN, since input that is not finite is refused.
    $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules -fvect-cost-model=dynamic>)
endfunction()

add_library(agents_network_objects OBJECT ${network_sources})
agents_configure(agents_network_objects)
agents_unite(agents_network_objects)
agents_arithmetic(agents_network_objects)
agents_unit(agents_network_objects vertex FOLDERS network methods preconditioners plan verify site)
agents_unit(agents_network_objects live FOLDERS network/live)
agents_unit(agents_network_objects basics FOLDERS model support algebra)
target_include_directories(agents_network_objects PRIVATE include)
set_target_properties(agents_network_objects PROPERTIES POSITION_INDEPENDENT_CODE ON VISIBILITY_INLINES_HIDDEN ON)
# A program's linker may then drop what the program does not call.
target_compile_options(agents_network_objects PRIVATE -fno-semantic-interposition -ffunction-sections)

agents_library(network $<TARGET_OBJECTS:agents_network_objects>)
set_target_properties(agents_network PROPERTIES LINKER_LANGUAGE CXX)
