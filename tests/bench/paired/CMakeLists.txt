# One side of a paired run, built on the source tree in the folder SIDE.
cmake_minimum_required(VERSION 3.25)
project(paired LANGUAGES CXX)
set(AGENTS_PLUGINS files)
add_subdirectory(${SIDE} side EXCLUDE_FROM_ALL)
add_executable(paired main.cpp)
target_include_directories(paired PRIVATE ../..)
target_link_libraries(paired PRIVATE agents::files)
