# CAF 0.17, for which Debian ships no CMake or pkg-config file. Defines CAF017::core, and for a
# host that wants them ::io and ::openssl.
find_path(CAF017_INCLUDE_DIR caf/config.hpp)
if(CAF017_INCLUDE_DIR)
  file(STRINGS "${CAF017_INCLUDE_DIR}/caf/config.hpp" CAF017_IS_0_17 REGEX "define CAF_VERSION 17[0-9][0-9]$")
endif()
foreach(part core io openssl)
  find_library(CAF017_${part}_LIBRARY caf_${part})
endforeach()

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(CAF017
  REQUIRED_VARS CAF017_core_LIBRARY CAF017_INCLUDE_DIR CAF017_IS_0_17
  REASON_FAILURE_MESSAGE "Install Debian's libcaf-dev, version 0.17.")

foreach(part core io openssl)
  if(CAF017_FOUND AND CAF017_${part}_LIBRARY AND NOT TARGET CAF017::${part})
    add_library(CAF017::${part} UNKNOWN IMPORTED)
    set_target_properties(CAF017::${part} PROPERTIES
      IMPORTED_LOCATION "${CAF017_${part}_LIBRARY}" INTERFACE_INCLUDE_DIRECTORIES "${CAF017_INCLUDE_DIR}")
  endif()
endforeach()
