#!/usr/bin/env bash
# layers.sh [SOURCE_DIR]: fails if an include points against the layers of docs/architecture.md.
set -euo pipefail
cd "${1:-$(dirname "${BASH_SOURCE[0]}")/..}"

# Each folder, and what it may include beside itself, support/, the public headers and the standard library.
declare -A may_use=(
  [support]=''
  [algebra]='Eigen comm/sparse_matrix.hpp'
  [comm]='algebra model/data.hpp'
  [model]='algebra comm'
  [verify]='algebra comm model'
  [site]='algebra comm model'
  [preconditioners]='algebra comm model site'
  [methods]='algebra model site preconditioners'
  [engines]='comm model site caf oneapi openssl'
  [plan]='algebra model verify methods/step.hpp'
  [network]='model site methods verify plan'
  [run]='algebra comm model site methods engines verify plan network'
  [questions]='algebra comm model verify run plan/tuning.hpp plan/transformation.hpp'
)
faults=0
fault() {
  echo "$*"
  faults=1
}

for folder in libagents/src/*/; do
  layer=$(basename "$folder")
  [[ -v may_use[$layer] ]] || fault "$folder is in no layer"
  while IFS=: read -r file line; do
    header=${line#*[\"<]}
    header=${header%[\">]*}
    allowed=" $layer support agents ${may_use[$layer]:-} "
    [[ $allowed == *" ${header%%/*} "* || $allowed == *" $header "* ]] || fault "$file may not include $header"
  done < <(grep -rE '^#include ("|<(Eigen/|caf/|oneapi/|openssl/))' "$folder")
done

grep -rn '^#include "' libagents/include | grep -v '"agents/' && fault "a public header includes a private one"
layers=$(IFS='|' && echo "${!may_use[*]}")
grep -rnE "^#include \"(.*/)?($layers)/" plugins examples && fault "plugins and examples use only the public headers"
grep -rnE 'Status::converged' libagents/src | grep -v '^libagents/src/verify/' && fault "only verify/ decides a status"
grep -rnE 'allreduce|alltoall|ranks\(\)' libagents/src/algebra && fault "algebra/ is never collective"
grep -rnE 'EngineKind::' libagents/src/{questions,plan,methods} | grep -v identity.add &&
  fault "engines are told apart by their capabilities"
grep -rnE '\b(Iteration|KrylovSolver|Lobpcg|Lanczos|Arnoldi|InverseIteration)\b' libagents/src/{questions,run/searches} &&
  fault "only the planner picks a method"
# On ranks these would see one part of a vector. The files that are left out refuse a part, or gather it.
grep -rnE '(^|[^.:>_[:alnum:]])(dot|norm|distance|canonical|is_usable|random_vector)\([^)]' libagents/src/{questions,run,verify} |
  grep -vE '/(katz|partition|tracking|slicing|block_triangular)\.cpp' &&
  fault "a question measures vectors through their RowMap"
exit $faults
