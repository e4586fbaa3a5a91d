include(network.cmake)
if(AGENTS_NETWORK_ONLY)
  return()
endif()

find_package(Threads REQUIRED)
find_package(TBB 2021 REQUIRED)
# Asking for version 3.4 would turn Eigen 5 away.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "Eigen 3.4 or later is needed, and this is ${Eigen3_VERSION}")
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
list(REMOVE_ITEM sources ${network_sources})
if(AGENTS_WITH_CAF)
  find_package(CAF017 QUIET)
  if(NOT CAF017_FOUND)
    message(FATAL_ERROR "CAF 0.17 was not found. Install libcaf-dev, or do without the actors and blocks "
      "engines: -DAGENTS_WITH_CAF=OFF")
  endif()
  list(FILTER sources EXCLUDE REGEX "/engines/without_caf/[^/]*$")
else()
  list(FILTER sources EXCLUDE REGEX "/engines/caf/[^/]*$")
endif()
if(AGENTS_WITH_CLUSTER)
  find_package(OpenSSL QUIET)
  if(NOT OpenSSL_FOUND)
    message(FATAL_ERROR "OpenSSL was not found. Install libssl-dev, or do without the cluster engine: "
      "-DAGENTS_WITH_CLUSTER=OFF")
  endif()
  list(FILTER sources EXCLUDE REGEX "/engines/without_cluster/[^/]*$")
else()
  list(FILTER sources EXCLUDE REGEX "/src/(engines|run)/cluster/[^/]*$")
endif()
agents_library(agents ${sources})
agents_precompile(agents src/methods/step.hpp src/model/options.hpp)
agents_unit(agents steering LEVEL -O1 FOLDERS questions plan run verify network)
agents_unit(agents model FOLDERS model comm support)
agents_unit(agents algebra FOLDERS algebra)
agents_unit(agents methods FOLDERS methods preconditioners)
agents_unit(agents engines FOLDERS engines)
target_sources(agents PRIVATE $<TARGET_OBJECTS:agents_network_objects>)
agents_arithmetic(agents)
target_link_libraries(agents
  PUBLIC Threads::Threads
  PRIVATE TBB::tbb $<BUILD_INTERFACE:Eigen3::Eigen>)
if(AGENTS_WITH_CLUSTER)
  target_link_libraries(agents PRIVATE OpenSSL::SSL OpenSSL::Crypto)
endif()
if(AGENTS_WITH_CAF)
  target_link_libraries(agents PRIVATE CAF017::core)
endif()
# Eigen's templates get a namespace of their own, or the linker would merge them with the host's, which may
# have another version or alignment.
target_compile_definitions(agents PRIVATE Eigen=agents_eigen EIGEN_DONT_PARALLELIZE EIGEN_MPL2_ONLY
  # Its products would otherwise add in an order that follows the processor's caches.
  EIGEN_NO_CPUID)
