#!/bin/sh
# Prints a verdict for each of the sixteen published temporal properties, at its own size.
# See docs/liveness.md. The argument, if any, is the program to run.
set -eu
program=${1:-$(dirname "$0")/../target/release/dhccp-bmc}

check() {
    options="-D NB_PROC=$1 -D NB_L2=$2 -D CACHE_TH=$3 --fairness $4"
    shift 4
    for name; do options="$options --property $name"; done
    # Some are false, so only the codes above 1 are failures.
    # shellcheck disable=SC2086
    output=$("$program" prove --engine explicit $options 2>&1) || [ $? -eq 1 ] || {
        printf '%s\n' "$output" >&2
        exit 2
    }
    printf '%s\n' "$output" | grep -E '^(dhccp|proved|violated) '
}

check 1 1 1 none P1 P3
check 1 2 1 none P2 P4 P5
check 2 1 2 none P2 P8
check 2 1 2 strong P6 P7
check 2 1 1 strong P9 P9-amended P10
check 2 2 2 strong P11 P12 P13 P14 P14-amended P15 P15-amended P16 P16-amended
