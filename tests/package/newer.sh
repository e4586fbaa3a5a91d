#!/usr/bin/env bash
# newer.sh FOLDER: unpacks fmt 12 and Eigen 5 under FOLDER/usr. Debian 12 has neither, so they come from Debian's
# later suites, with package lists of their own. Nothing is installed.
set -euo pipefail
mkdir -p "$1/lists/partial"
cd "$1"
mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' | grep '/debian/$' | sed -n 1p)
for suite in sid experimental; do
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main"
done >sources.list
apt=(apt-get -qq -o APT::Sandbox::User="$(id -un)" -o Dir::Etc::SourceList="$PWD/sources.list" -o Dir::Etc::SourceParts=-
  -o Dir::State::Lists="$PWD/lists" -o Dir::Cache="$PWD" -o APT::Default-Release=experimental)
"${apt[@]}" update
"${apt[@]}" download libfmt-dev libfmt12 libeigen3-dev
for package in *.deb; do dpkg-deb --extract "$package" .; done
ls libfmt-dev_12* libeigen3-dev_5*
# Those suites move on, and their builds may come to need a later C library.
[[ $(ldd -r usr/lib/*/libfmt.so 2>&1) != *@(not found|undefined symbol)* ]]
