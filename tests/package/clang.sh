#!/usr/bin/env bash
# clang.sh BUILD_DIR [CMAKE_OPTION...]: builds with clang, first as usual and then without CAF and OpenSSL, and runs what it
# has built.
set -euo pipefail
root=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
build=$(realpath -m "$1")
shift
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export CXX=clang++-19

make_with() {
  # The optimiser would take most of the time.
  cmake -S "$root" -B "$build" -G Ninja --log-level=WARNING -DAGENTS_STRICT=ON -DCMAKE_BUILD_TYPE=None "$@"
  cmake --build "$build" -j 2
}
# A ring of 400 has the Fiedler value 2 - 2 cos(pi / 200).
for k in {0..399}; do echo "$k $(((k + 1) % 400))"; done >"$work/ring.txt"
solves() { "$@" | grep -F 0.00024673503; }
fiedler=("$build/eigenagents" fiedler "$work/ring.txt" --json)

make_with -DAGENTS_PLUGINS=auto -DAGENTS_WITH_CAF=ON -DCMAKE_DISABLE_FIND_PACKAGE_CAF017=OFF \
  -DAGENTS_WITH_CLUSTER=ON -DCMAKE_DISABLE_FIND_PACKAGE_OpenSSL=OFF "$@"
for engine in threads blocks actors; do solves "${fiedler[@]}" --engine $engine >/dev/null; done

make_with -DAGENTS_WITH_CAF=OFF -DCMAKE_DISABLE_FIND_PACKAGE_CAF017=ON --no-warn-unused-cli \
  -DAGENTS_WITH_CLUSTER=OFF -DCMAKE_DISABLE_FIND_PACKAGE_OpenSSL=ON
(($(readelf -d "$build/eigenagents" | grep -c libssl) == 0))
(($(ldd "$build/eigenagents" | grep -c libcaf) == 0))
solves "${fiedler[@]}" >/dev/null
solves "$root/tests/mpi/launch.sh" 2 "${fiedler[@]}" --engine mpi >/dev/null
"$build/eigenagents" demo | grep converged
("${fiedler[@]}" --engine actors 2>&1 || true) | grep "this build has no CAF"
("${fiedler[@]}" --workers 1 2>&1 || true) | grep "this build has no .cluster. engine"

cmake --install "$build" --prefix "$work/prefix" >/dev/null
mkdir "$work/consumer"
cp "$root"/tests/package/{CMakeLists.txt,reader.cpp} "$root/examples/mpi_grid.cpp" "$work/consumer"
sed s/VertexActors/Threads/ "$root/examples/minimal.cpp" >"$work/consumer/minimal.cpp"
cmake -S "$work/consumer" -B "$work/out" -G Ninja --no-warn-unused-cli --log-level=WARNING "$@" \
  -Dagents_ROOT="$work/prefix" -DCMAKE_DISABLE_FIND_PACKAGE_CAF017=ON -DCMAKE_DISABLE_FIND_PACKAGE_OpenSSL=ON \
  "-DMORE_COMPONENTS=files;eigen;igraph;mpi"
cmake --build "$work/out" -j 2
[[ $("$work/out/minimal" | sed -n 3p) == 0.707107 ]]
"$work/out/reader"
