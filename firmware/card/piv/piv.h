/* What the parts of the PIV application share: NIST SP 800-73-4, and Yubico's extensions to it.
 * docs/piv.md lists the commands. */
#ifndef GC_CARD_PIV_PIV_H
#define GC_CARD_PIV_PIV_H

#include "card/application.h"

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

#define GC_PIV_BYTES(text) ((gc_bytes){(const uint8_t *)(text), sizeof(text) - 1})

/* A key in its slot. Its bytes lie in flash, until the next write. */
typedef struct {
    uint8_t algorithm, origin, pin_policy;
    gc_bytes private_key, point;
} gc_piv_key;

/* keys.c */
gc_handler gc_piv_generate, gc_piv_import, gc_piv_delete, gc_piv_describe_key;
gc_sw gc_piv_find_key(gc_piv_key *key, const gc_card *card, uint8_t slot);
gc_sw gc_piv_curve(const gc_curve **curve, const gc_card *card, uint32_t algorithm);

/* operations.c */
gc_handler gc_piv_use_key;

/* management.c */
gc_handler gc_piv_authenticate, gc_piv_set_management_key, gc_piv_describe_management_key;
bool gc_piv_is_manager(const gc_card *card);

/* pins.c */
gc_handler gc_piv_verify, gc_piv_change_pin, gc_piv_unblock_pin, gc_piv_describe_pin;

/* objects.c */
gc_handler gc_piv_get_data, gc_piv_put_data;

/* The members of the command's template, which must be among `allowed`; `data` is NULL if not. */
gc_bytes gc_piv_template(const gc_command *command, uint8_t tag, const uint8_t *allowed);

#endif
