/* CKK_DSTU4145, as a type of key pair, and the S-boxes of Ukraine's keys. */
#ifndef GC_HOST_MODEL_DSTU_H
#define GC_HOST_MODEL_DSTU_H

#include "host/model/pair_type.h"

extern const gc_pair_type gc_dstu_type;

/* The 64 bytes of CKA_SBOX, which may be in an OCTET STRING. Empty for the usual S-box if the
 * attribute is absent, and for one of another form. */
gc_bytes gc_sbox_of(const gc_attributes *set);

/* Writes GC_TAG_SBOX, unless it is empty. */
void gc_write_sbox(gc_writer *data, gc_bytes sbox);

/* Turns a peer's point from the form of CKA_EC_POINT into the card's, which `room` then holds. */
CK_RV gc_dstu_peer(gc_bytes *peer, uint8_t room[GC_MAX_POINT_BYTES], const gc_attributes *key);

#endif
