# Our own compiler settings, which no consumer inherits.
function(agents_configure target)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF)
  # CAF 1.x seldom lies where the loader looks, so what is installed remembers its folder.
  if(AGENTS_FOUND_CAF STREQUAL "1")
    set_target_properties(${target} PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  endif()
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wold-style-cast -Wnon-virtual-dtor
    -Woverloaded-virtual $<$<BOOL:${AGENTS_STRICT}>:-Werror>
    # GCC 12 reports overlaps that cannot happen inside std::string's operator+.
    $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>
    # It also takes a source file that a unity build includes for a header.
    $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>
    # Clang reports what libstdc++ 12 deprecates and uses itself, and each loop that it leaves scalar.
    $<$<CXX_COMPILER_ID:Clang>:-Wno-deprecated-declarations -Wno-pass-failed>
    # GCC's garbage collector would take a tenth of the build. This lets the heap reach 768 MB before it first runs.
    $<$<CXX_COMPILER_ID:GNU>:--param=ggc-min-heapsize=786432>
    # The hot loops ask for their vectors themselves, so -O3 would only double the build's time.
    $<$<CONFIG:Release>:-O2>)
endfunction()

# Compiles each folder's sources as one unit. Most of a file's compile time goes into the standard headers,
# so this more than halves a build. -DAGENTS_UNITY=OFF compiles each file alone.
function(agents_unite target)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(ABSOLUTE_PATH source OUTPUT_VARIABLE path)
    cmake_path(GET path PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${AGENTS_UNITY} UNITY_BUILD_MODE GROUP)
endfunction()

# Precompiles the standard headers, which every unit would otherwise parse anew, and any others that are named.
# -DCMAKE_DISABLE_PRECOMPILE_HEADERS=ON turns it off.
function(agents_precompile target)
  set(headers algorithm array atomic bit charconv chrono cmath complex condition_variable coroutine deque filesystem
    functional map memory mutex numeric optional ranges span stop_token string thread variant vector)
  list(TRANSFORM headers REPLACE ".+" "<\\0>")
  target_precompile_headers(${target} PRIVATE ${headers} ${ARGN})
endfunction()

# agents_unit(TARGET NAME [LEVEL -O1] FOLDERS ...) compiles these folders under src/, or all, as one unit, so that the
# templates which they share are instantiated once. Code that only steers can do with a lower level of optimisation.
function(agents_unit target name)
  cmake_parse_arguments(PARSE_ARGV 2 "" "" "LEVEL" "FOLDERS")
  get_target_property(sources ${target} SOURCES)
  list(JOIN _FOLDERS "|" folders)
  foreach(source IN LISTS sources)
    cmake_path(RELATIVE_PATH source OUTPUT_VARIABLE path)
    if(path MATCHES "^src/(${folders})(/|$)" OR NOT _FOLDERS)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${name})
    endif()
  endforeach()
  if(_LEVEL)
    # These passes of GCC's take a tenth of such a unit's time, and gain nothing outside hot loops.
    set(slow_passes -fno-inline-functions-called-once -fno-ipa-modref -fno-tree-pta)
    set(unit ${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/${target}.dir/Unity/unity_${name}_cxx.cxx)
    set_property(SOURCE ${unit}
      PROPERTY COMPILE_OPTIONS "$<$<CONFIG:Release>:${_LEVEL};$<$<CXX_COMPILER_ID:GNU>:${slow_passes}>>"
      # Below -O2, GCC takes a variant's padding for a value that was never set.
      $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
    # With a precompiled header, GCC silently optimises at the level that the header was compiled at.
    set_property(SOURCE ${unit} PROPERTY SKIP_PRECOMPILE_HEADERS ON)
  endif()
endfunction()

# Defines agents::<name> from the current folder, whose include/ holds its headers. With no sources it is
# header-only.
function(agents_library name)
  if(name STREQUAL "agents")
    set(target agents)
  else()
    set(target agents_${name})
  endif()
  if(ARGN)
    add_library(${target} ${ARGN})
    set(scope PUBLIC)
    agents_configure(${target})
    agents_unite(${target})
    set_target_properties(${target} PROPERTIES
      POSITION_INDEPENDENT_CODE ON VISIBILITY_INLINES_HIDDEN ON INSTALL_RPATH "$ORIGIN"
      VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
    target_compile_options(${target} PRIVATE -fno-semantic-interposition)
  else()
    add_library(${target} INTERFACE)
    set(scope INTERFACE)
  endif()
  add_library(agents::${name} ALIAS ${target})
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${name})
  target_include_directories(${target} ${scope}
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  if(AGENTS_INSTALL)
    # One export for each library, so that a consumer loads only those that it asks for.
    install(TARGETS ${target} EXPORT ${name})
    install(DIRECTORY include/ TYPE INCLUDE)
    install(EXPORT ${name} NAMESPACE agents:: FILE ${name}-targets.cmake
      DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/agents)
  endif()
endfunction()
