/* The module's state: slots, their sessions and their objects.
 *
 * One lock guards it all. Each C_ function starts with one of the gc_enter functions, which take
 * the lock whatever they return, and ends with gc_leave.
 */
#ifndef GC_HOST_MODULE_H
#define GC_HOST_MODULE_H

#include "host/attributes.h"
#include "host/link/link.h"
#include "host/pkcs11/functions.h"
#include "kernels/hash.h"

#define GC_MANUFACTURER "gausscard"

/* No sane buffer is longer, so a length above this is a caller's mistake. */
#define GC_MAX_BUFFER_BYTES (1UL << 30)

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
} gc_object;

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

    gc_object **objects; /* by rising handle */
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

/* module.c */
CK_RV gc_enter(void);
CK_RV gc_enter_slot(gc_slot **slot, CK_SLOT_ID id);
CK_RV gc_enter_session(gc_session **session, CK_SESSION_HANDLE handle);

/* The same as gc_enter_slot, and connects to the slot's card. */
CK_RV gc_enter_token(gc_slot **slot, CK_SLOT_ID id);
CK_RV gc_leave(CK_RV rv);

/* Looks for readers again, and returns the first slot. */
gc_slot *gc_slots(void);

/* Connects, or checks that the connected card is still there. */
CK_RV gc_slot_connect(gc_slot *slot);

/* Never 0, and never the same twice. */
CK_ULONG gc_new_handle(void);

/* conventions.c */
gc_bytes gc_text(const char *text);

/* Fills a field with text and spaces, cutting between UTF-8 characters. */
void gc_pad(CK_BYTE *field, size_t size, gc_bytes text);

/* Whether a caller's pointer and length can be followed. */
bool gc_is_buffer(const void *data, CK_ULONG size);

/* The convention for output of varying length. It sets `*room` to `needed`. If it returns CKR_OK
 * and `output` is not null, the output fits. */
CK_RV gc_check_room(const void *output, CK_ULONG *room, CK_ULONG needed);

/* sessions.c */
void gc_session_close(gc_session *session);

/* Forgets the login and what depends on it, where the card already has. */
void gc_slot_forget_login(gc_slot *slot);

/* Ends the login on the card too. */
CK_RV gc_slot_log_out(gc_slot *slot);

/* status.c */
CK_RV gc_status_meaning(uint16_t status);

/* Sends what was written after gc_link_start, and translates the status word. `reply` may be null.
 */
CK_RV gc_slot_call(gc_bytes *reply, gc_slot *slot, gc_instruction command, const gc_writer *data);

/* The reply to GET INFO, and one number of such a reply: 0 if it is absent. */
CK_RV gc_slot_info(gc_bytes *info, gc_slot *slot);
uint32_t gc_reply_number(gc_bytes reply, uint32_t tag);

/* mechanisms.c */
typedef struct {
    CK_MECHANISM_TYPE type;
    CK_FLAGS flags;
    unsigned hash_id; /* a gc_hash_id, or 0 for none */
    uint32_t usage;   /* what the card asks of a key for it */
} gc_mechanism;

/* CKA_ALLOWED_MECHANISMS, from and to the card's usage. An empty list allows all. */
void gc_set_allowed_mechanisms(gc_attributes *set, uint32_t usage);
uint32_t gc_allowed_usage(const gc_attributes *set);

/* Finds a caller's mechanism among those with one of these flags. Only derivations take parameters.
 */
CK_RV gc_mechanism_find(const gc_mechanism **found, const CK_MECHANISM *mechanism, CK_FLAGS use);

#endif
