#!/usr/bin/env bash
# Builds the readers with libFuzzer, and runs it for some seconds from the inputs in corpus/.
# Copy what it finds from build/fuzz into corpus/, which the tests replay.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
out=build/fuzz
mkdir -p $out/grown
flags=(-std=c++20 -O1 -g1 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
  -DAGENTS_FUZZER -I. -Itests -Ilibagents/include -Ilibagents/src -Iplugins/files/include -Iplugins/files/src
  -isystem /usr/include/eigen3)
unite() { printf '#include "%s"\n' "$@"; }
unite libagents/src/model/*.cpp libagents/src/support/huge_pages.cpp >$out/model.cpp
unite plugins/files/src/{text,read}/*.cpp tests/fuzz/readers.cpp >$out/readers.cpp
printf '%s\n' model readers | xargs -P 2 -I {} clang++-19 "${flags[@]}" -c $out/{}.cpp -o $out/{}.o
clang++-19 "${flags[@]}" $out/model.o $out/readers.o -lfmt -lz -lexpat -o $out/fuzzer
$out/fuzzer -max_total_time="${1:-60}" -max_len=600 -timeout=10 -artifact_prefix=$out/ $out/grown tests/fuzz/corpus
