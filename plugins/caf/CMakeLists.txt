find_package(CAF017 REQUIRED)
agents_library(caf src/solver_actor.cpp)
target_link_libraries(agents_caf PUBLIC agents::agents CAF017::core)
