#!/usr/bin/env bash
# namespaces.sh PROGRAM: runs a solve across network namespaces of its own, and cuts a link under it. Needs root.
set -euo pipefail
program=$(realpath "$1")
name=agents$$
work=$(mktemp -d)
workers=()
clean_up() {
  kill "${workers[@]}" 2>/dev/null || true
  for space in hub 1 2 3; do ip netns delete "$name-$space" 2>/dev/null || true; done
  rm -rf "$work"
}
trap clean_up EXIT

# The caller lives in the hub, which bridges the workers.
ip netns add "$name-hub"
ip -n "$name-hub" link add bridge type bridge
ip -n "$name-hub" address add 10.77.0.100/24 dev bridge
ip -n "$name-hub" link set bridge up
for k in 1 2 3; do
  ip netns add "$name-$k"
  ip -n "$name-hub" link add "port$k" type veth peer name uplink netns "$name-$k"
  ip -n "$name-hub" link set "port$k" master bridge up
  ip -n "$name-$k" address add "10.77.0.$k/24" dev uplink
  ip -n "$name-$k" link set uplink up
  ip netns exec "$name-$k" timeout 120 "$program" worker --listen "10.77.0.$k:7000" --insecure --threads 1 >"$work/$k" &
  workers+=($!)
done
for k in 1 2 3; do timeout 10 sh -c "until grep -q listening '$work/$k'; do sleep 0.1; done"; done

seq 3000 | awk '{ print $1, $1 + 1 }' >"$work/path.txt"
solve=("$program" solve "$work/path.txt" --matrix laplacian --eigenvalue 0 --algorithm spgda --iterations 40000)
"${solve[@]}" --engine threads -o "$work/expected.csv" >/dev/null
(sleep 0.5 && ip -n "$name-hub" link set port2 down) &
ip netns exec "$name-hub" timeout -s KILL 100 "${solve[@]}" --insecure -o "$work/found.csv" \
  --workers 10.77.0.1:7000,10.77.0.2:7000,10.77.0.3:7000 | tee "$work/summary"
grep -q 'Worker 10.77.0.2:7000 .*went on' "$work/summary"
cmp "$work/expected.csv" "$work/found.csv"
echo "The run survived the cut, and agrees with threads to the bit."
