#!/usr/bin/env bash
# backend.sh BUILD_DIR: tests the NetworkX backend, which needs a later NetworkX than Debian 12 has. It takes
# that of each later suite which runs on this Python, and ends with 77 if there is none.
set -euo pipefail
here=$(realpath "$(dirname "${BASH_SOURCE[0]}")")
export PYTHONDONTWRITEBYTECODE=1
status=77
for suite in trixie sid; do
  folder=$1/networkx/$suite
  export PYTHONPATH=$1/python:$folder/usr/lib/python3/dist-packages
  [[ -d $folder/usr ]] || timeout 200 "$here/../package/later.sh" "$folder" "$suite" python3-networkx || continue
  /usr/bin/python3 -c 'import networkx.utils.backends' || continue
  /usr/bin/python3 -m pytest --quiet "$here/test_backend.py"
  status=0
done
exit $status
