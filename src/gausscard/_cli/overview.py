"""The commands by job, as `gausscard --help` lists them. Showing this imports none of them."""

JOBS = {
    "Find and set up a token": {
        "tokens": "List the readers and tokens, each with its URI for --token.",
        "doctor": "Find out why a reader, module or token does not work.",
        "self-test": "Test a board that runs our firmware, and print a report.",
        "info": "Show a token's label, PIN tries, space and features.",
        "init": "Give a token its label and PINs.",
        "pin": "Change or unblock a PIN.",
        "piv": "Set a PIV card's management key or PUK.",
    },
    "Use its keys": {
        "key": "Make, import, list and delete keys.",
        "cert": "Make, verify and store X.509 certificates, requests and CRLs.",
        "sign": "Sign a file of any size.",
        "verify": "Verify a file's signature.",
        "decrypt": "Decrypt a short message with an RSA or NTRU key.",
        "derive": "Agree on a secret with another party's public key.",
        "ntru": "Make NTRUEncrypt keys, and encrypt short messages to them.",
        "object": "List and delete what any program has put on a token.",
        "module-path": "Print where our PKCS#11 module is, for other programs.",
    },
    "Sign and encrypt documents": {
        "cms": "Sign, verify, encrypt and decrypt CMS (.p7s, .p7m, .p7e).",
        "asic": "Sign, verify and unpack ASiC containers (.asics, .asice).",
        "xml": "Make and verify XML signatures.",
        "pgp": "Use a token's keys with OpenPGP.",
        "ssh": "Make OpenSSH certificates.",
        "tax": "Make and open the containers of Ukraine's tax service.",
    },
    "Provision many tokens": {
        "provision": "Give tokens the keys and certificates that a plan declares.",
        "handout": "Write a page for each holder to print, with their PIN.",
        "ledger": "List every certificate that a plan's tokens were given.",
        "revoke": "Revoke tokens' certificates, and write the next CRL.",
        "backup": "Move keys, encrypted, between cards that share a backup key.",
        "device": "Certify a card, and verify that a key was made inside it.",
        "channel": "Set up a card's secure channel (GlobalPlatform SCP03).",
    },
    "Test without hardware": {
        "sim": "Offer a simulated card or YubiKey to other programs.",
        "softhsm": "Write a stand-in for SoftHSM2's module and its utility.",
    },
    "Work with files and curves": {
        "inspect": "Explain a key, certificate, signature or other file.",
        "convert": "Change the encoding, point form or basis of a key or curve.",
        "lint": "Check certificates, CRLs and keys against a profile.",
        "curve": "List, show, check and export curves.",
    },
    "Set up your shell": {
        "completion": "Print the script that completes commands, curves and labels.",
    },
}
