#!/usr/bin/env bash
# newer.sh FOLDER: unpacks fmt 12 and Eigen 5 under FOLDER/usr. Debian 12 has neither.
set -euo pipefail
"$(dirname "${BASH_SOURCE[0]}")/later.sh" "$1" "sid experimental" libfmt-dev libfmt12 libeigen3-dev
cd "$1"
ls libfmt-dev_12* libeigen3-dev_5*
# Those suites move on, and their builds may come to need a later C library.
[[ $(ldd -r usr/lib/*/libfmt.so 2>&1) != *@(not found|undefined symbol)* ]]
