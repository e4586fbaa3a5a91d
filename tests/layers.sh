#!/usr/bin/env bash
# layers.sh [SOURCE_DIR]: fails if an include points against the layers of docs/architecture.md.
set -euo pipefail
cd "${1:-$(dirname "${BASH_SOURCE[0]}")/..}"

# Each room, and what it may include beside itself, support/, the public headers and the standard library.
declare -A may_use=(
  [support]=''
  [model]='Eigen'
  [algebra]='model Eigen'
  [verify]='model algebra'
  [site]='model algebra'
  [preconditioners]='model algebra site'
  [methods]='model algebra site preconditioners'
  [engines]='model site caf oneapi openssl'
  [run]='model site methods engines verify'
  [questions]='model algebra verify run methods/step.hpp'
)
faults=0
fault() {
  echo "$*"
  faults=1
}

for folder in libagents/src/*/; do
  room=$(basename "$folder")
  [[ -v may_use[$room] ]] || fault "$folder is in no layer"
  while IFS=: read -r file line; do
    header=${line#*[\"<]}
    header=${header%[\">]*}
    allowed=" $room support agents ${may_use[$room]:-} "
    [[ $allowed == *" ${header%%/*} "* || $allowed == *" $header "* ]] || fault "$file may not include $header"
  done < <(grep -rE '^#include ("|<(Eigen/|caf/|oneapi/|openssl/))' "$folder")
done

grep -rn '^#include "' libagents/include | grep -v '"agents/' && fault "a public header includes a private one"
rooms=$(IFS='|' && echo "${!may_use[*]}")
grep -rnE "^#include \"(.*/)?($rooms)/" plugins examples && fault "plugins and examples use only the public headers"
grep -rnE 'Status::converged' libagents/src | grep -v '^libagents/src/verify/' && fault "only verify/ decides a status"
# On ranks these would see one part of a vector. The files that are left out refuse a part, or gather it.
grep -rnE '(^|[^.:>_[:alnum:]])(dot|norm|distance|canonical|is_usable|random_vector)\([^)]' libagents/src/{questions,run,verify} |
  grep -vE '/(stationary|partition|tracking|lone_vertex|[a-z]+_reference)\.cpp|const auto is_usable|/question\.cpp.*is_usable' &&
  fault "a question measures vectors through their Space"
exit $faults
