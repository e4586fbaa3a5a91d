# The swarm as a project of its own. It shows what a robot's program needs: agents::network, and no other library. The
# onlooker adds agents::playback for its page, and Eigen for the truth that it prints beside the estimates.
cmake_minimum_required(VERSION 3.25)
project(swarm LANGUAGES CXX)
set(AGENTS_NETWORK_ONLY ON)
set(AGENTS_PLUGINS playback)
add_subdirectory(../.. agents)
find_package(Eigen3 REQUIRED NO_MODULE)
add_executable(swarm main.cpp robot.cpp)
target_link_libraries(swarm PRIVATE agents::network agents::playback Eigen3::Eigen)
