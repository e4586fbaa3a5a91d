#!/usr/bin/env bash
# tutorial.sh PROGRAM: fails unless the program prints exactly what docs/tutorial.md shows in its `text` blocks.
set -euo pipefail
manual=$(dirname "${BASH_SOURCE[0]}")/../../docs/tutorial.md
"$1" | diff <(awk '/^```/ { shown = ($0 == "```text"); next } shown' "$manual") -
