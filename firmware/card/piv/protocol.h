/* The numbers of NIST SP 800-73-4, and of Yubico's extensions to it. */
#ifndef GC_CARD_PIV_PROTOCOL_H
#define GC_CARD_PIV_PROTOCOL_H

#include "kernels/numbers/bytes.h"

#define GC_PIV_BYTES(text) ((gc_bytes){(const uint8_t *)(text), sizeof(text) - 1})

/* NIST's identifier, the application's, and its version. */
#define GC_PIV_PROVIDER "\xA0\x00\x00\x03\x08"
#define GC_PIV_APPLICATION "\x00\x00\x10\x00\x01\x00"
#define GC_PIV_AID GC_PIV_BYTES(GC_PIV_PROVIDER GC_PIV_APPLICATION)

/* Key references */
enum {
    GC_PIV_PIN = 0x80,
    GC_PIV_PUK = 0x81,
    GC_PIV_FIRST_RETIRED = 0x82,
    GC_PIV_LAST_RETIRED = 0x95,
    GC_PIV_AUTHENTICATION = 0x9A,
    GC_PIV_MANAGEMENT = 0x9B,
    GC_PIV_SIGNATURE = 0x9C,
    GC_PIV_KEY_MANAGEMENT = 0x9D,
    GC_PIV_CARD_AUTHENTICATION = 0x9E,
};

/* Algorithms (SP 800-78) */
enum {
    GC_PIV_AES128 = 0x08,
    GC_PIV_AES192 = 0x0A,
    GC_PIV_AES256 = 0x0C,
    GC_PIV_P256 = 0x11,
    GC_PIV_P384 = 0x14,
};

/* The template of GENERAL AUTHENTICATE, and its members */
enum {
    GC_PIV_TAG_TEMPLATE = 0x7C,
    GC_PIV_TAG_WITNESS = 0x80,
    GC_PIV_TAG_CHALLENGE = 0x81,
    GC_PIV_TAG_RESPONSE = 0x82,
    GC_PIV_TAG_PEER = 0x85,
};

/* The members of GET METADATA's response */
enum {
    GC_PIV_TAG_ALGORITHM = 0x01,
    GC_PIV_TAG_POLICIES = 0x02, /* for the PIN, and for touch */
    GC_PIV_TAG_ORIGIN = 0x03,
    GC_PIV_TAG_PUBLIC_KEY = 0x04,
    GC_PIV_TAG_IS_DEFAULT = 0x05,
    GC_PIV_TAG_TRIES = 0x06,
};

/* How often a key asks for the PIN. The card has no button, so for touch it is always never. */
enum {
    GC_PIV_NEVER = 1,
    GC_PIV_ONCE = 2,
    GC_PIV_ALWAYS = 3,
};

enum {
    GC_PIV_SW_DENIED = 0x6982,
    GC_PIV_SW_NO_OBJECT = 0x6A82,
};

#endif
