#!/usr/bin/env bash
# check.sh installed|deb|fetched BUILD_DIR: builds and runs a consumer outside the checkout.
set -euo pipefail
way=$1 build=$2
root=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/consumer"
cp "$root"/tests/package/{CMakeLists.txt,reader.cpp} "$root"/examples/{minimal,mpi_grid}.cpp "$work/consumer"

# A consumer of the Boost.Graph plugin must get by without the other plugins' dependencies.
options=()
for package in MPI IGraph fmt ZLIB EXPAT LibArchive Matio Utf8proc CLI11 FastFloat nlohmann_json Catch2; do
  options+=("-DCMAKE_DISABLE_FIND_PACKAGE_$package=ON")
done
# Eigen is needed to build the core, but not to use it.
[[ $way == fetched ]] || options+=(-DCMAKE_DISABLE_FIND_PACKAGE_Eigen3=ON)
prefix=
case $way in
  installed)
    prefix=$work/prefix
    cmake --install "$build" --prefix "$prefix" >/dev/null
    options=("-DMORE_COMPONENTS=files;caf;eigen;igraph")
    [[ ! -e $prefix/include/agents/mpi.hpp ]] || options[0]+=";mpi"
    ;;
  deb)
    cpack --config "$build/CPackConfig.cmake" -B "$work/package" >/dev/null
    dpkg-deb --extract "$work"/package/*.deb "$work/unpacked"
    depends=$(dpkg-deb --field "$work"/package/*.deb Depends)
    dpkg-checkbuilddeps -d "$depends" /dev/null
    [[ $depends == *"libc6 (>= "* && $depends == *"libtbb-dev (>= "* && $depends == *"libstdc++6 (>= "* ]]
    prefix=$work/unpacked/usr
    ;;
  fetched)
    mkdir "$work/repository"
    cp -r "$root"/{CMakeLists.txt,cmake,libagents,plugins} "$work/repository"
    git -C "$work/repository" init --quiet --initial-branch main
    git -C "$work/repository" add .
    git -C "$work/repository" -c user.name=test -c user.email=test@localhost commit --quiet --message copy
    # The other two ways link the static libraries.
    options+=("-DAGENTS_URL=file://$work/repository" -DBUILD_SHARED_LIBS=ON)
    ;;
esac

cd "$work"
cmake -S consumer -B out -G Ninja --no-warn-unused-cli -DCMAKE_PREFIX_PATH="$prefix" \
  -DCMAKE_EXPORT_COMPILE_COMMANDS=ON "${options[@]}"
cmake --build out -j 2
[[ $(out/minimal | sed -n 3p) == 0.707107 ]]
[[ $way != installed ]] || out/reader
[[ ! -e out/mpi_grid ]] || "$root/tests/mpi/launch.sh" 2 out/mpi_grid | grep "converged on 2 ranks"
[[ $way != installed ]] || (($(nm -C "$prefix"/lib*/libagents.a | grep -c '\bEigen::') == 0))
[[ $way != fetched ]] || ldd out/minimal | grep libagents.so
[[ -z $prefix ]] || "$prefix/bin/eigenagents" demo --engine threads | grep converged

# None of our flags or tests reach the consumer.
command=$(grep '"command".*minimal.cpp' out/compile_commands.json)
[[ $command != *" -W"* && $command != *" -f"* && $command != *" -O"* ]]
ctest --test-dir out --show-only | grep 'Total Tests: 0'
