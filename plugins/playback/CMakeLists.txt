# The page's own files become string constants.
foreach(part html css js)
  file(READ page/player.${part} ${part})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS page/player.${part})
endforeach()
configure_file(src/player.hpp.in player.hpp @ONLY)

agents_library(playback src/playback.cpp)
agents_unit(agents_playback playback LEVEL -O1)
target_include_directories(agents_playback PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(agents_playback PUBLIC agents::network)
