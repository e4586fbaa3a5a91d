# igraph 0.10 or later. Defines IGraph::IGraph. igraph's own CMake package would also need OpenMP.
find_path(IGraph_INCLUDE_DIR igraph.h PATH_SUFFIXES igraph)
find_library(IGraph_LIBRARY igraph)

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(IGraph REQUIRED_VARS IGraph_LIBRARY IGraph_INCLUDE_DIR
  REASON_FAILURE_MESSAGE "Install Debian's libigraph-dev.")

if(IGraph_FOUND AND NOT TARGET IGraph::IGraph)
  add_library(IGraph::IGraph UNKNOWN IMPORTED)
  set_target_properties(IGraph::IGraph PROPERTIES
    IMPORTED_LOCATION "${IGraph_LIBRARY}" INTERFACE_INCLUDE_DIRECTORIES "${IGraph_INCLUDE_DIR}")
endif()
