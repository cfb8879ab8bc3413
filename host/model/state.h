/* The module's state: slots, their sessions and their objects. */
#ifndef GC_HOST_MODEL_STATE_H
#define GC_HOST_MODEL_STATE_H

#include "host/link/link.h"
#include "host/model/mechanisms.h"
#include "host/model/method.h"
#include "kernels/symmetric/dstu_hash.h"
#include "kernels/symmetric/keyed.h"

typedef struct gc_session gc_session;

typedef struct {
    size_t field, signature; /* RSA's field is its modulus */
} gc_key_sizes;

typedef struct {
    CK_OBJECT_HANDLE handle;
    CK_OBJECT_CLASS class;
    const gc_session *owner; /* null for a token object */
    uint32_t on_card;        /* the card's handle for it, or 0 if it lives in this process */
    gc_buffer description;   /* what the card last said of it */
    bool is_confirmed;       /* it has said so since the login or the listing began */
    bool is_hidden;          /* destroyed, but the firmware of 0.1.0 has it while it has its key */
    gc_key_sizes sizes;      /* of a private key, in bytes */
    gc_attributes attributes;
} gc_slot_object;

typedef enum {
    GC_NOBODY,
    GC_USER,
    GC_OFFICER,
} gc_role;

/* All blank tokens are alike. */
typedef struct {
    bool is_known, is_initialised;
    uint8_t digest[32]; /* of its serial number and label */
} gc_token_identity;

typedef struct gc_slot {
    struct gc_slot *next;
    CK_SLOT_ID id;
    char *name;
    bool is_attached; /* its reader was there at the last look */
    bool is_spare;    /* the slot of a folder that has no file yet */
    gc_link link;
    uint32_t minor_version;  /* of its card's protocol */
    bool has_objects;        /* as every firmware but that of 0.1.0 has */
    gc_token_identity shown; /* the token, as the caller last saw it */
    bool is_seeded;
    uint8_t seed[32]; /* a digest of all that C_SeedRandom was given */
    gc_role login;
    gc_session *sessions;

    gc_slot_object **objects; /* by rising handle */
    size_t object_count, object_capacity;
    bool has_listing;    /* under the present login */
    uint32_t generation; /* the card's, when it was listed */
} gc_slot;

typedef enum {
    GC_DIGESTING,
    GC_SIGNING,
    GC_VERIFYING,
    GC_ENCRYPTING,
    GC_DECRYPTING,
    GC_OPERATION_KINDS,
} gc_operation_kind;

typedef struct {
    const gc_mechanism *mechanism; /* null unless the operation is active */
    CK_OBJECT_HANDLE key;
    bool is_multipart;
    bool awaits_pin;
    union {
        gc_hash hash;
        gc_dstu_hash dstu_hash;
        gc_keyed keyed; /* under a secret key, unless that is on a card in a reader */
    };
    gc_buffer pending; /* input that has not been used yet */
    gc_buffer iv, associated;
    size_t tag_size;
    gc_method method;
    uint64_t counter_room; /* how many more bytes CTR can count */
} gc_operation;

struct gc_session {
    gc_session *next;
    CK_SESSION_HANDLE handle;
    gc_slot *slot;
    bool is_writable;
    bool awaits_pin; /* for a derivation that was refused without it */
    gc_operation operations[GC_OPERATION_KINDS];
    CK_OBJECT_HANDLE *found; /* not null during a search */
    size_t found_count, found_next;
};

#endif
