#!/usr/bin/env bash
# fuzz.sh [SECONDS [FUZZER_OPTION...]]: builds the readers with libFuzzer, and runs it from the tests' files. Then it does
# the same for a live agent's datagrams.
# Copy what it finds from build/fuzz into corpus/, which the tests replay.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
out=build/fuzz
mkdir -p $out/grown
flags=(-std=c++20 -O1 -g1 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
  -Wno-deprecated-declarations -DAGENTS_FUZZER -I. -Itests -Ilibagents/include -Ilibagents/src
  -Iplugins/files/include -Iplugins/files/src -isystem /usr/include/eigen3 -ffunction-sections)
unite() { printf '#include "%s"\n' "$@"; }
unite libagents/src/{model,comm}/*.cpp >$out/model.cpp
unite libagents/src/algebra/{dense/{array,block_kernels,matrix,vector_operations},direct/state_elimination}.cpp >$out/algebra.cpp
unite libagents/src/support/{huge_pages,instructions,interrupt,page_pool,permits,recycling}.cpp libagents/src/engines/{engine,loops}.cpp \
  libagents/src/engines/ranks/parts.cpp tests/fuzz/readers.cpp >$out/engine.cpp
unite plugins/files/src/{text,pack,read,tables}/*.cpp >$out/tables.cpp
unite plugins/files/src/{formats,json}/*.cpp >$out/formats.cpp
parts=(formats tables model algebra engine)
objects=("${parts[@]/#/$out/}")
printf '%s\n' "${parts[@]}" | xargs -P 2 -I {} clang++-19 "${flags[@]}" -c $out/{}.cpp -o $out/{}.o
clang++-19 "${flags[@]}" "${objects[@]/%/.o}" -Wl,--gc-sections -lfmt -lz -lexpat -larchive -lmatio -lutf8proc -o $out/fuzzer
$out/fuzzer -max_total_time="${1:-60}" -max_len=1500 -timeout=10 -artifact_prefix=$out/ "${@:2}" \
  $out/grown tests/fuzz/corpus tests/files/{cases,saved}

unite libagents/src/network/live/*.cpp tests/fuzz/datagrams.cpp >$out/datagrams.cpp
clang++-19 "${flags[@]}" $out/datagrams.cpp -o $out/datagram_fuzzer
mkdir -p $out/grown_datagrams
$out/datagram_fuzzer -max_total_time="${1:-60}" -max_len=3000 -timeout=10 -artifact_prefix=$out/ "${@:2}" \
  $out/grown_datagrams
