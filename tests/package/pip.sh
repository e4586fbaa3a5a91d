#!/usr/bin/env bash
# Installs the Python package from a git URL into a new environment, without CAF, and tests it outside the checkout.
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
# The optimiser would take most of the time. CAF is hidden, as on a machine that has none.
CMAKE_ARGS='-DCMAKE_BUILD_TYPE=None -DCMAKE_DISABLE_FIND_PACKAGE_CAF=ON -DCMAKE_DISABLE_FIND_PACKAGE_CAF017=ON' \
  environment/bin/pip install --verbose --no-index --no-build-isolation "git+file://$work/repository" >log 2>&1 ||
  { cat log && exit 1; }
grep 'eigenagents: CAF was not found' log
rm -rf repository
# The samples of docs/python.md need vertex actors. The recipes do not.
PYTHONDONTWRITEBYTECODE=1 environment/bin/python -m pytest --quiet "$root"/tests/{python,manual} \
  -k 'ships or (samples and README) or recipes_run'
environment/bin/python -c '
import importlib.metadata, sys, eigenagents
assert eigenagents.__file__.startswith(sys.prefix)
assert eigenagents.__version__ == importlib.metadata.version("eigenagents")'
