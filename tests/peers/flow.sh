# What each script here begins with: namespaces of its own, and a user's whole flow.
# The PID namespace ends every process that a script starts.
set -u
if [ -z "${PEER_DIR:-}" ]; then
    PEER_DIR=$(mktemp -d) || exit 1
    export PEER_DIR
    trap 'rm -rf "$PEER_DIR"' EXIT
    unshare -Urnm --pid --fork --kill-child --mount-proc bash "$(realpath "$0")"
    exit
fi
cd "$PEER_DIR" || exit 1
export GAUSSCARD_PIN=135791 GAUSSCARD_ADMIN_PIN=87654321
lib=/usr/lib/$(uname -m)-linux-gnu
failed=()

die() { echo "FAILED: set-up: $*"; exit 1; }
await() { for _ in $(seq 300); do "$@" >/dev/null 2>&1 && return; sleep 0.2; done; die "$*"; }
gausscard() { timeout 300 "$(type -P gausscard)" "$@"; }

# p11-kit then sees the modules of this folder, and none of the machine's.
register() {
    mkdir none && mount --bind "$1" /usr/share/p11-kit/modules || die modules
    [ ! -d /etc/pkcs11 ] || mount --bind none /etc/pkcs11 || die modules
    export HOME=$PWD
}

# A pcscd of our own, with a virtual reader of this name.
start_pcscd() {
    ip link set lo up && mount -t tmpfs tmpfs /run && mkdir readers || die namespace
    unset PCSCLITE_CSOCK_NAME
    printf 'FRIENDLYNAME "%s"\nDEVICENAME /dev/null:35963\nLIBPATH %s\n' "$1" \
        "$(find /usr/lib -name libifdvpcd.so -print -quit)" >readers/vpcd
    pcscd -f -c "$PWD/readers" >/dev/null 2>&1 &
    await grep -q ':8C7B ' /proc/net/tcp
}

# step NAME COMMANDS
step() {
    local name=$1 out
    if out=$(eval "$2" 2>&1 </dev/null); then
        echo "ok    $name"
    else
        echo "FAIL  $name ($?): $2"
        tail -n 4 <<<"$out" | sed 's/^/        /'
        failed+=("$name")
    fi
}

# refuses WORDS ARGUMENTS...
refuses() { ! gausscard "${@:2}" 2>error && cat error && grep -q "^error: .*$1" error; }

# signs LABEL PUBLIC HASH
signs() { gausscard sign "$1" msg -o sig --hash "$3" && openssl dgst "-$3" -verify "$2" -signature sig msg; }

# derives LABEL PUBLIC
derives() {
    local theirs
    theirs=$(openssl pkeyutl -derive -inkey soft.key -peerkey "$2" | od -An -v -tx1 | tr -d ' \n')
    [ "$(gausscard derive "$1" soft.pem)" = "$theirs" ]
}

echo message >msg
openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out soft.key
openssl pkey -in soft.key -pubout -out soft.pem

# flow TOKEN A B C D E, with the labels of five keys. SKIP names the steps that the token lacks.
flow() {
    local label=$1 a=${2:-a} b=${3:-b} c=${4:-c} d=${5:-d} e=${6:-e}
    run() { [[ " ${SKIP:-} " == *" $1 "* ]] || step "$@"; }
    run init "gausscard init --label '$label'"
    run doctor "gausscard doctor | grep 'can generate, sign'"
    run pin-change "GAUSSCARD_NEW_PIN=246810 gausscard pin change &&
        GAUSSCARD_NEW_PIN=$GAUSSCARD_PIN GAUSSCARD_PIN=246810 gausscard pin change"
    run pin-unblock "GAUSSCARD_NEW_PIN=$GAUSSCARD_PIN gausscard pin unblock"
    run generate "gausscard key generate $a --curve secp256r1 && gausscard key public $a -o a.pem"
    run sign "signs $a a.pem sha512 && signs $a a.pem sha1"
    run sign-only "gausscard key generate $b --curve secp384r1 --usage sign &&
        gausscard key public $b -o b.pem && signs $b b.pem sha256"
    run derive "derives $a a.pem"
    run import "gausscard key import $c soft.key && signs $c soft.pem sha256 && derives $c soft.pem"
    run self-sign "gausscard cert self-sign $a --subject CN=a --ca --store -o a.crt &&
        openssl verify -check_ss_sig -CAfile a.crt a.crt"
    run replace "gausscard cert self-sign $a --subject CN=again --store -o again.crt &&
        gausscard cert export $a | cmp - again.crt"
    run chain "openssl req -x509 -key soft.key -subj /CN=root -out root.crt &&
        openssl x509 -new -subj /CN=leaf -force_pubkey a.pem -CA root.crt -CAkey soft.key -out leaf.crt &&
        cat leaf.crt root.crt >chain.pem && gausscard cert import $a chain.pem &&
        gausscard cert export $a --chain | cmp - chain.pem"
    run delete "gausscard key delete $a && gausscard object list >list && ! grep ' $a ' list"
    cat >plan.toml <<PLAN
output = "out"
[token]
label = "$label"
[[key]]
label = "$d"
curve = "secp256r1"
certificate = { kind = "self-signed", subject = "CN=d" }
[[key]]
label = "$e"
curve = "secp256r1"
certificate = { kind = "request", subject = "CN=e" }
PLAN
    run provision "gausscard provision plan.toml && cp out/manifest.json first.json"
    run provision-again "gausscard provision plan.toml --replace && cmp out/manifest.json first.json"
    run audit "gausscard provision plan.toml --audit"
}

verdict() {
    [ ${#failed[@]} = 0 ] || { echo "FAILED: ${failed[*]}"; exit 1; }
    echo "all worked"
}
