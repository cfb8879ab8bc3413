/* An object, and its record in the store or in RAM. docs/design/key-store.md gives the format.
 *
 * Nothing here reads the bytes of a value, and an object points into whatever it was read from.
 */
#ifndef GC_CARD_CORE_RECORDS_H
#define GC_CARD_CORE_RECORDS_H

#include "card/core/curves.h"
#include "card/wire/tlv.h"

/* What a key's record is while it holds no private key. */
typedef enum {
    GC_WHOLE = 0,
    GC_REMAINS_PARTS = 1,   /* it still stands for a public key or a certificate */
    GC_REMAINS_DOOMED = 2,  /* recovery removes it, with all that belonged to the key */
    GC_REMAINS_PENDING = 3, /* of a pair that is being stored: recovery removes both halves */
} gc_remains;

typedef struct {
    uint32_t handle, revision, properties;
    uint8_t class, type, origin;
    gc_bytes label, id;
    gc_bytes attributes; /* the host's, which the card only keeps */
    gc_curve_choice curve;
    gc_bytes point; /* a key's public value, or that of a certificate's subject */
    gc_bytes value; /* of a private key too */

    /* Only of a private key */
    uint8_t usage, flags; /* as it was made: `properties` may allow less */
    bool has_public_part;
    uint8_t remains;
} gc_object;

/* Fails if the record is malformed. A host may read a description with it too. */
bool gc_object_read(gc_object *object, const gc_record *record);

/* The properties of a key that was given none. */
uint32_t gc_usual_properties(uint8_t usage, uint8_t flags);

/* Whether a value may leave the card in the clear. */
static inline bool gc_is_readable(const gc_object *object)
{
    const uint32_t guards = object->properties & (GC_PROPERTY_SENSITIVE | GC_PROPERTY_EXTRACTABLE);
    return object->class < GC_CLASS_PRIVATE_KEY ||
           (object->class == GC_CLASS_SECRET_KEY && guards == GC_PROPERTY_EXTRACTABLE);
}

/* Whether it is a key that version 1 of the store and of backups can describe, parts aside. */
bool gc_is_plain_key(const gc_object *object);

typedef enum {
    GC_AS_RECORD,
    GC_AS_BACKUP,      /* a key's record, without what only this store needs */
    GC_AS_PUBLIC_KEY,  /* a key's record up to its point */
    GC_AS_DESCRIPTION, /* all but the value */
} gc_form;

/* An object in TLV, as parts that point into the object and into `small`. */
typedef struct {
    gc_bytes parts[14];
    size_t count;
    uint8_t small[64];
    size_t used;
} gc_draft;

void gc_object_draft(gc_draft *draft, const gc_object *object, gc_form form);
void gc_object_write(gc_writer *writer, const gc_object *object, gc_form form);

/* No description of it is longer, with the tag that encloses it. */
size_t gc_description_bound(const gc_object *object);

#endif
