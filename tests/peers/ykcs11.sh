#!/bin/bash
# Yubico's module, over a model of a YubiKey. It looks only in readers with that maker's name.
tests=$(realpath "$(dirname "$0")/..")
. "$tests/peers/flow.sh"

start_pcscd Yubico
PYTHONPATH=$tests python3 -c '
import socket
from gausscard._transports import vpcd
from support.piv_makes import YubiKey5
vpcd.serve(socket.create_connection((vpcd.HOST, vpcd.PORT)), YubiKey5())' &
await gausscard --token pcsc: info
export GAUSSCARD_TOKEN="pkcs11:?module-path=$lib/libykcs11.so" GAUSSCARD_PIN=123456
SKIP="init pin-unblock sign-only chain delete" flow "YubiKey PIV #17" 9a 9c 9d 82 83
step same-key "gausscard --token pcsc: key public 9a | cmp - a.pem"
step taken "refuses 'already has a key' key generate 9a --curve secp256r1"
step no-slot "refuses 'label is its slot' key generate signing --curve secp256r1"
step no-usage "refuses 'cannot keep a usage' key generate 9c --curve secp256r1 --usage sign"
step no-delete "refuses 'only the key.s certificate' key delete 9a"
step no-init "refuses 'cannot set a PIN' init --force --label mine"
step officer "GAUSSCARD_PIV_MANAGEMENT_KEY=$(printf '1234%.0s' {1..12}) \
    refuses 'management key' key generate 9c --curve secp256r1"
verdict
