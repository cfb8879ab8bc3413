#!/bin/sh
# Provisions two simulated cards in a temporary folder, signs a file, and agrees on a secret.
set -eu
plan=$(cd "$(dirname "$0")" && pwd)/plan.toml
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cp "$plan" "$work"
cd "$work"

unset GAUSSCARD_CHANNEL_KEY
export GAUSSCARD_TOKEN=sim:card.img GAUSSCARD_PIN=123456 GAUSSCARD_ADMIN_PIN=12345678

show() {
    printf '\n$ %s\n' "$*" >&2
    "$@"
}

show gausscard provision plan.toml
show gausscard key list

show gausscard key public signing -o signing.pem
show gausscard sign signing plan.toml -o plan.sig
show gausscard verify signing.pem plan.toml plan.sig

show gausscard --token sim:peer.img provision plan.toml
show gausscard key public agreement -o ours.pem
show gausscard --token sim:peer.img key public agreement -o theirs.pem
show gausscard derive agreement theirs.pem | tee ours.hex
show gausscard --token sim:peer.img derive agreement ours.pem | tee theirs.hex
test -s ours.hex
cmp ours.hex theirs.hex
printf '\nBoth cards derived the same secret.\n'
