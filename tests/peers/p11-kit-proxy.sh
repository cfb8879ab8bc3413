#!/bin/bash
# SoftHSM2 behind p11-kit's proxy, beside the trust module, which has no keys and no login.
. "$(dirname "$0")/flow.sh"

mkdir tokens modules
echo "directories.tokendir = $PWD/tokens" >conf
cp /usr/share/p11-kit/modules/{softhsm2,p11-kit-trust}.module modules
register modules
export SOFTHSM2_CONF=$PWD/conf GAUSSCARD_TOKEN='pkcs11:token=Token%2017'
flow "Token 17"
step no-label "gausscard --token pkcs11: info | grep 'Token 17'"

export GAUSSCARD_TOKEN='pkcs11:token=System%20Trust?module-name=p11-kit-trust'
step trust-is-not-blank "gausscard tokens | grep 'System Trust .* ready'"
step trust-list "gausscard key list && gausscard object list | grep '^certificate'"
step trust-refusal "refuses 'write-protected\|does not have' key generate a --curve secp256r1"
step trust-init "refuses 'in use' init --label mine"
verdict
