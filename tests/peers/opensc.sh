#!/bin/bash
# OpenSC's module, which only reads PIV cards, over our simulated one.
. "$(dirname "$0")/flow.sh"

export GAUSSCARD_TOKEN='sim:card.img?application=piv'
{
    gausscard init --label card &&
        gausscard key import 9a soft.key --usage sign && gausscard key import 9d soft.key &&
        gausscard cert self-sign 9a --subject CN=a --store -o a.crt &&
        gausscard cert self-sign 9d --subject CN=d --key-usage keyAgreement --store -o d.crt
} 2>log || die "$(tail -1 log)"
start_pcscd Virtual
command gausscard --token sim:card.img sim serve >/dev/null 2>&1 &
await gausscard --token pcsc: info
export GAUSSCARD_TOKEN="pkcs11:?module-path=$lib/opensc-pkcs11.so"
step tokens "gausscard tokens | grep -w ready"
step pin-change "GAUSSCARD_NEW_PIN=246810 gausscard pin change &&
    GAUSSCARD_NEW_PIN=$GAUSSCARD_PIN GAUSSCARD_PIN=246810 gausscard pin change"
step derive "derives 03 soft.pem"
label=$(gausscard key list | sed -n 's/  .* 01$//p')
step sign-by-listed-label "signs '$label' soft.pem sha256"
step export-by-listed-label "gausscard cert export '$label' | cmp - a.crt"
step sign-by-either-half "signs 'PIV AUTH key' soft.pem sha256 && signs 'PIV AUTH pubkey' soft.pem sha1"
step no-generate "refuses 'does not have C_GenerateKeyPair' key generate new --curve secp256r1"
step no-unblock "GAUSSCARD_NEW_PIN=246810 refuses 'no admin PIN' pin unblock"
verdict
