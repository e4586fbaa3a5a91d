#!/usr/bin/env bash
# later.sh FOLDER SUITES PACKAGE...: unpacks packages from Debian's later suites under FOLDER/usr. The last of the
# SUITES is preferred. They get package lists of their own, and nothing is installed.
set -euo pipefail
mkdir -p "$1/lists/partial"
cd "$1"
mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' | grep '/debian/$' | sed -n 1p)
for suite in $2; do
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main"
done >sources.list
apt=(apt-get -qq -o APT::Sandbox::User="$(id -un)" -o Dir::Etc::SourceList="$PWD/sources.list" -o Dir::Etc::SourceParts=-
  -o Dir::State::Lists="$PWD/lists" -o Dir::Cache="$PWD" -o APT::Default-Release="${2##* }")
"${apt[@]}" update
"${apt[@]}" download "${@:3}"
for package in *.deb; do dpkg-deb --extract "$package" .; done
