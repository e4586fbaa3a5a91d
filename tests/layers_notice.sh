#!/usr/bin/env bash
# Plants one wrong line at a time in a copy of the source, and expects layers.sh to object.
set -euo pipefail
root=$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -r "$root"/{libagents,plugins,examples} "$work"
"$root/tests/layers.sh" "$work"
while read -r folder line; do
  echo "$line" >"$work/$folder/planted.cpp"
  if "$root/tests/layers.sh" "$work" >/dev/null; then
    echo "not noticed in $folder: $line"
    exit 1
  fi
  rm "$work/$folder/planted.cpp"
done <<'LINES'
libagents/src/engines/caf #include "methods/paper/pgda.hpp"
libagents/src/methods #include "engines/backend.hpp"
libagents/src/methods #include <caf/all.hpp>
libagents/src/preconditioners #include "methods/step.hpp"
libagents/src/run #include "questions/question.hpp"
libagents/src/methods #include <Eigen/Core>
libagents/src/plan #include "run/runner.hpp"
libagents/src/algebra auto total = ranks.allreduce_sum(x);
libagents/src/plan auto kind = EngineKind::threads;
libagents/src/questions auto step = Lanczos{};
libagents/src/questions #include "site/site.hpp"
libagents/src/questions auto status = Status::converged;
libagents/src/questions auto length = norm(x);
libagents/include/agents #include "model/data.hpp"
plugins/cli/src #include "model/data.hpp"
LINES
