#!/usr/bin/env bash
# check.sh BUILD_DIR: builds each release's public tests and examples, as they stand in its commit, against
# the package that this build installs, and runs them. It also opens the files that the releases have written.
set -euo pipefail
build=$(realpath "$1")
here=$(realpath "$(dirname "${BASH_SOURCE[0]}")")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cmake --install "$build" --prefix "$work/prefix" >/dev/null

/usr/bin/python3 "$here/stored.py" "$work/prefix/bin/eigenagents"

releases=(ae97759 46ea563) # 1.0.0 and 1.1.0
for commit in "${releases[@]}"; do
  mkdir "$work/$commit"
  git -C "$here/../.." archive "$commit" tests examples docs README.md | tar -x -C "$work/$commit"
  # A later release may pick a better method.
  sed -i '/CHECK(influence.method == /d' "$work/$commit/tests/solve/known.cpp"
  if [[ $commit == 46ea563 ]]; then
    sed -i '/CHECK(result.method == method);/d' "$work/$commit/tests/solve/many_pairs.cpp"
    sed -i '/\.method != Method::shift_invert);/d' "$work/$commit/tests/trust/general.cpp"
    # The modes, OPpart and which="SI" are no longer refused.
    sed -i -e '/if which == "SI" and is_real:/{n;N;d}' -e 's/def test_refuses_a_part_of/def once_refused_a_part_of/' \
      "$work/$commit/tests/python/test_eigs.py"
    sed -i 's/({"sigma": 1, "mode": "cayley"}, "mode"), //' "$work/$commit/tests/python/test_eigsh.py"
  fi
  cmake -S "$here" -B "$work/$commit/out" -G Ninja --log-level=WARNING -DCMAKE_PREFIX_PATH="$work/prefix" \
    -DRELEASE="$work/$commit" -DPYTHON_PACKAGE="$build/python"
  cmake --build "$work/$commit/out" -j 2
  ctest --test-dir "$work/$commit/out" -j 2 --output-on-failure --no-tests=error
done
