#!/bin/bash
# NSS's software token behind p11-kit's proxy, which passes its parameters.
. "$(dirname "$0")/flow.sh"

mkdir db modules
echo "$GAUSSCARD_PIN" >pin
certutil -N -d sql:db -f pin || die certutil
printf '%s\n' "module: $lib/libsoftokn3.so" "x-init-reserved: configdir='sql:$PWD/db'" >modules/nss.module
register modules
export GAUSSCARD_TOKEN='pkcs11:token=NSS%20Certificate%20DB'
SKIP="init pin-unblock" flow "NSS Certificate DB"
step no-admin "GAUSSCARD_NEW_PIN=246810 refuses 'no admin PIN' pin unblock"
step certutil "certutil -K -d sql:db -f pin | grep ' ec .* d$'"
step by-name "gausscard --token '$GAUSSCARD_TOKEN?module-name=nss' key list | grep '^d '"
step doctor-alone "GAUSSCARD_TOKEN= gausscard doctor | grep 'no admin PIN'"
verdict
