find_package(Python 3.9 REQUIRED COMPONENTS Interpreter Development.Module)
# pybind11's own flags would optimise at link time, which is slow and gains nothing here.
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)
find_package(pybind11 2.10 CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS src/*.cpp)
pybind11_add_module(agents_python MODULE ${sources})
add_library(agents::python ALIAS agents_python)
agents_configure(agents_python)
agents_unite(agents_python)
target_link_libraries(agents_python PRIVATE agents::agents)
target_compile_definitions(agents_python PRIVATE AGENTS_VERSION="${PROJECT_VERSION}")
# Another module in the process may hold another release of the library.
target_link_options(agents_python PRIVATE LINKER:--exclude-libs,ALL)

# The whole package, so that PYTHONPATH=BUILD/python finds it.
set(package ${PROJECT_BINARY_DIR}/python/eigenagents)
set_target_properties(agents_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})
file(GLOB modules CONFIGURE_DEPENDS eigenagents/*.py eigenagents/*.pyi eigenagents/py.typed)
foreach(module IN LISTS modules)
  cmake_path(GET module FILENAME name)
  file(CREATE_LINK ${module} ${package}/${name} COPY_ON_ERROR SYMBOLIC)
endforeach()
# NetworkX finds its backends in the metadata that pip would install.
set(metadata ${PROJECT_BINARY_DIR}/python/eigenagents.dist-info)
file(WRITE ${metadata}/METADATA "Metadata-Version: 2.1\nName: eigenagents\nVersion: ${PROJECT_VERSION}\n")
file(WRITE ${metadata}/entry_points.txt "[networkx.backends]\neigenagents = eigenagents._backend\n")
