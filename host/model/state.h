/* The module's state: slots, their sessions and their objects. */
#ifndef GC_HOST_MODEL_STATE_H
#define GC_HOST_MODEL_STATE_H

#include "card/wire/protocol.h"
#include "host/link/link.h"
#include "host/model/attributes.h"
#include "kernels/symmetric/hash.h"

typedef struct gc_session gc_session;

typedef struct {
    CK_OBJECT_HANDLE handle;
    CK_OBJECT_CLASS class;
    const gc_session *owner; /* null for a token object */
    uint32_t key;            /* the card's handle for the key that it is part of, or 0 */
    size_t field_size, scalar_size;
    bool is_hidden; /* a public key that was destroyed while its private key remains */
    bool is_listed; /* during a refresh */
    gc_attributes attributes;
} gc_slot_object;

typedef enum {
    GC_NOBODY,
    GC_USER,
    GC_OFFICER,
} gc_role;

typedef struct gc_slot {
    struct gc_slot *next;
    CK_SLOT_ID id;
    char *name;
    bool is_attached; /* its reader was there at the last look */
    gc_link link;
    gc_role login;
    gc_session *sessions;

    gc_slot_object **objects; /* by rising handle */
    size_t object_count, object_capacity;
    bool has_listing;
    uint32_t generation; /* the card's, when it was listed */
} gc_slot;

typedef enum {
    GC_DIGESTING,
    GC_SIGNING,
    GC_VERIFYING,
    GC_OPERATION_KINDS,
} gc_operation_kind;

typedef struct {
    bool is_active, is_multipart;
    CK_OBJECT_HANDLE key;
    unsigned hash_id; /* a gc_hash_id, or 0 for none */
    gc_hash hash;
    uint8_t digest[GC_MAX_SIGNED_BYTES];
    size_t digest_size;
} gc_operation;

struct gc_session {
    gc_session *next;
    CK_SESSION_HANDLE handle;
    gc_slot *slot;
    bool is_writable;
    gc_operation operations[GC_OPERATION_KINDS];
    CK_OBJECT_HANDLE *found; /* not null during a search */
    size_t found_count, found_next;
};

#endif
