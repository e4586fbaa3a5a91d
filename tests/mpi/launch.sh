#!/usr/bin/env bash
# launch.sh RANKS COMMAND...: a job on this host alone, as root too, with any number of ranks and a time limit.
# Open MPI never frees what it takes at its start.
export ASAN_OPTIONS=detect_leaks=0
exec mpirun --allow-run-as-root --oversubscribe --mca btl self,vader --mca oob_tcp_if_include lo \
  --timeout 850 -n "$@"
