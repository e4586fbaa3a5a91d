# The swarm as a project of its own. It shows what a robot's program needs: agents::network, and no other library. Eigen
# only finds the truth that is printed beside the estimates.
cmake_minimum_required(VERSION 3.25)
project(swarm LANGUAGES CXX)
set(AGENTS_NETWORK_ONLY ON)
add_subdirectory(../.. agents)
find_package(Eigen3 REQUIRED NO_MODULE)
add_executable(swarm main.cpp robot.cpp)
target_link_libraries(swarm PRIVATE agents::network Eigen3::Eigen)
