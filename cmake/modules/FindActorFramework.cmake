# CAF 1.x by its own package file, or else CAF 0.17. Defines ActorFramework::core, and ActorFramework_SERIES as 1 or
# 0.17. If AGENTS_CAF_SERIES is set to one of those, the other is not looked for.
set(ActorFramework_SERIES "")
if(NOT AGENTS_CAF_SERIES STREQUAL "0.17")
  find_package(CAF 1 CONFIG QUIET)
  if(CAF_FOUND)
    set(ActorFramework_SERIES 1)
    set(_actor_framework_core CAF::core)
  endif()
endif()
if(NOT ActorFramework_SERIES AND NOT AGENTS_CAF_SERIES STREQUAL "1")
  find_package(CAF017 QUIET)
  if(CAF017_FOUND)
    set(ActorFramework_SERIES 0.17)
    set(_actor_framework_core CAF017::core)
  endif()
endif()

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(ActorFramework REQUIRED_VARS ActorFramework_SERIES
  REASON_FAILURE_MESSAGE "Install CAF 1.x, or Debian's libcaf-dev, which is 0.17.")

if(ActorFramework_FOUND AND NOT TARGET ActorFramework::core)
  add_library(ActorFramework::core INTERFACE IMPORTED)
  target_link_libraries(ActorFramework::core INTERFACE ${_actor_framework_core})
endif()
