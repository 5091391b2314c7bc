#!/bin/sh
# Every benchmark in turn, for `make bench`. One that fails or hangs does not stop the others.
cd "$(dirname "$0")/.." || exit 1
LIMIT=${LIMIT:-1800}  # seconds for each
failed=""

bench() {
    printf '\n#### %s\n' "$*"
    started=$(date +%s)
    script=$1
    shift
    # shellcheck disable=SC2046
    $(command -v timeout >/dev/null && echo timeout "$LIMIT") python "benchmarks/$script.py" "$@" ||
        failed="$failed $script"
    echo "($(($(date +%s) - started)) s)"
}

bench planes_speed
bench planes_accuracy
bench planes_scaling
bench tables
bench results
bench demo
# shellcheck disable=SC2086
bench cross_hole ${BEFORE:-}
bench machined_parts
bench mesh_error
bench notches
bench parts
if [ -n "${DATA:-}" ]; then
    bench accuracy "$DATA"
    bench signal_files "$DATA/files"
    bench result_references "$DATA/files"
fi
bench solver bt9 studies forms scale
bench solver hole
bench solver tube

[ -z "$failed" ] || { echo "Failed or out of time:$failed" >&2; exit 1; }
