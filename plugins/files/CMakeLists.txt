find_package(fmt ${necessity})
find_package(nlohmann_json ${necessity})
find_package(FastFloat ${necessity})
foreach(library ZLIB EXPAT LibArchive Matio Utf8proc)
  find_package(${library} ${necessity})
endforeach()
if(NOT (fmt_FOUND AND nlohmann_json_FOUND AND FastFloat_FOUND AND ZLIB_FOUND AND EXPAT_FOUND AND LibArchive_FOUND
    AND Matio_FOUND AND Utf8proc_FOUND))
  return()
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
agents_library(files ${sources})
agents_unit(agents_files reading FOLDERS pack text read tables formats)
agents_unit(agents_files writing LEVEL -O1 FOLDERS write json)
target_include_directories(agents_files PRIVATE src)
target_link_libraries(agents_files
  PUBLIC agents::agents
  PRIVATE fmt::fmt ZLIB::ZLIB EXPAT::EXPAT LibArchive::LibArchive Matio::Matio Utf8proc::Utf8proc
    $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> $<BUILD_INTERFACE:FastFloat::fast_float>)
