/* BER-TLV (ISO 7816-4), with tags of up to three bytes and values of less than 64 KiB.
 *
 * Time depends on tags and lengths, never on the bytes of a value. Hosts may use this too.
 */
#ifndef GC_CARD_WIRE_TLV_H
#define GC_CARD_WIRE_TLV_H

#include <stdbool.h>

#include "kernels/numbers/bytes.h"

enum {
    GC_MAX_TLV_HEADER_BYTES = 4 /* with a tag of one byte */
};

/* Takes the first object off `rest`. Fails, and leaves `rest` alone, if it is empty or malformed.
 */
bool gc_tlv_next(gc_bytes *rest, uint32_t *tag, gc_bytes *value);

/* The value of the first object with this tag. Its `data` is NULL if there is none. */
gc_bytes gc_tlv_find(gc_bytes objects, uint32_t tag);

/* Reads an unsigned number of one to four bytes. Without the tag, `number` is left as it was. Fails
 * only if the value has another length. */
bool gc_tlv_number(uint32_t *number, gc_bytes objects, uint32_t tag);

/* Whether `objects` is well formed, and has no tag twice and none outside `allowed`, which holds
 * up to 32 one-byte tags and then 0. */
bool gc_tlv_only(gc_bytes objects, const uint8_t *allowed);

/* What does not fit is dropped and sets `overflowed`, so that callers check once, at the end. */
typedef struct {
    uint8_t *data;
    size_t size, capacity;
    bool overflowed;
} gc_writer;

/* Appends `size` bytes for the caller to fill, or returns NULL. */
uint8_t *gc_write_space(gc_writer *writer, size_t size);

/* `bytes` may lie in the writer's own buffer, at or after the place where they go. */
void gc_write_bytes(gc_writer *writer, gc_bytes bytes);
void gc_write_header(gc_writer *writer, uint32_t tag, size_t size);
void gc_write_tlv(gc_writer *writer, uint32_t tag, gc_bytes value);

/* Writes the number in `size` bytes, from one to four. */
void gc_write_number(gc_writer *writer, uint32_t tag, uint32_t number, size_t size);

/* Makes all that was written since the writer's size was `start` the value of one object. */
void gc_write_enclose(gc_writer *writer, uint32_t tag, size_t start);

/* The compiler's memmove(), which every port has. With no bytes, the pointers may be NULL. */
void gc_move(void *to, const void *from, size_t size);

/* Compares public bytes. */
bool gc_bytes_equal_var(gc_bytes a, gc_bytes b);

#endif
