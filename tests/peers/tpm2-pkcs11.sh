#!/bin/bash
# tpm2-pkcs11 over the simulator swtpm.
. "$(dirname "$0")/flow.sh"

mkdir state store
swtpm socket --tpm2 --tpmstate dir=state --server "type=unixio,path=$PWD/tpm" \
    --ctrl "type=unixio,path=$PWD/tpm.ctrl" --flags not-need-init,startup-clear 2>/dev/null &
export DBUS_SESSION_BUS_ADDRESS=unix:path=$PWD/bus
dbus-daemon --session --address "$DBUS_SESSION_BUS_ADDRESS" 2>/dev/null &
await test -S tpm.ctrl -a -S bus
# Without a resource manager the TPM runs out of handles.
tpm2-abrmd --session --allow-root --tcti "swtpm:path=$PWD/tpm" 2>/dev/null &
await dbus-send --session --print-reply --dest=com.intel.tss2.Tabrmd / org.freedesktop.DBus.Peer.Ping
export TPM2_PKCS11_STORE=$PWD/store TPM2_PKCS11_TCTI=tabrmd:bus_type=session
export TPM2_PKCS11_BACKEND=esysdb TSS2_LOG=all+none
export GAUSSCARD_TOKEN="pkcs11:token=Token%2017?module-path=$lib/pkcs11/libtpm2_pkcs11.so"
SKIP="derive import" flow "Token 17" # 1.9.0 has no ECDH, and imports no private key
step no-import "refuses 'will not import the key' key import c soft.key"
step no-reset "refuses 'not be erased' init --force --label 'Token 17' &&
    gausscard key list | grep '^d '"
step no-curve "refuses 'refuses a key on sect283k1' key generate c --curve sect283k1"
verdict
