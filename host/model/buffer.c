/* Grows a buffer without realloc, which could leave a copy of a secret behind. */
#include "host/model/buffer.h"

#include <stdlib.h>

#include "card/wire/tlv.h"
#include "kernels/numbers/secret.h"

enum {
    LEAST_CAPACITY = 256
};

uint8_t *gc_buffer_extend(gc_buffer *buffer, size_t size)
{
    if (size > SIZE_MAX / 4 - buffer->size) {
        buffer->failed = true;
        return NULL;
    }
    const size_t total = buffer->size + size;
    if (!buffer->data || total > buffer->capacity) {
        const size_t capacity = total + buffer->size + LEAST_CAPACITY;
        const gc_buffer larger = {malloc(capacity), buffer->size, capacity, buffer->failed};
        if (!larger.data) {
            buffer->failed = true;
            return NULL;
        }
        gc_move(larger.data, buffer->data, buffer->size);
        gc_buffer_clear(buffer);
        *buffer = larger;
    }
    buffer->size = total;
    return buffer->data + total - size;
}

void gc_buffer_append(gc_buffer *buffer, gc_bytes bytes)
{
    uint8_t *space = gc_buffer_extend(buffer, bytes.size);
    if (space) {
        gc_move(space, bytes.data, bytes.size);
    }
}

void gc_buffer_clear(gc_buffer *buffer)
{
    gc_wipe(buffer->data, buffer->capacity);
    free(buffer->data);
    *buffer = (gc_buffer){0};
}
