#!/usr/bin/env bash
# Installs the Python package from a git URL into a new environment, and tests it outside the checkout.
set -euo pipefail
root=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
mkdir -p repository/docs
cp -r "$root"/{CMakeLists.txt,MANIFEST.in,pyproject.toml,setup.py,cmake,libagents,plugins,.gitignore} repository
cp "$root/docs/python.md" repository/docs
git -C repository init --quiet --initial-branch main
git -C repository add .
git -C repository -c user.name=test -c user.email=test@localhost commit --quiet --message copy

/usr/bin/python3 -m venv --system-site-packages environment
# The optimiser would take most of the time.
CMAKE_ARGS=-DCMAKE_BUILD_TYPE=None environment/bin/pip install --quiet --no-index --no-build-isolation \
  "git+file://$work/repository"
rm -rf repository
PYTHONDONTWRITEBYTECODE=1 environment/bin/python -m pytest --quiet "$root/tests/python" -k 'ships or samples'
environment/bin/python -c '
import importlib.metadata, sys, eigenagents
assert eigenagents.__file__.startswith(sys.prefix)
assert eigenagents.__version__ == importlib.metadata.version("eigenagents")'
