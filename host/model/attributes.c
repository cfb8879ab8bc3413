/* A set of attributes is one allocation: each has a header, and then its value. */
#include "host/model/attributes.h"

#include <string.h>

#include "card/wire/tlv.h"

typedef struct {
    CK_ATTRIBUTE_TYPE type;
    size_t size;
} header;

bool gc_attributes_next(CK_ATTRIBUTE_TYPE *type, gc_bytes *value, size_t *position,
                        const gc_attributes *set)
{
    header found;
    if (*position >= set->size) {
        return false;
    }
    memcpy(&found, set->data + *position, sizeof found);
    *type = found.type;
    *value = (gc_bytes){set->data + *position + sizeof found, found.size};
    *position += sizeof found + found.size;
    return true;
}

gc_bytes gc_get(const gc_attributes *set, CK_ATTRIBUTE_TYPE type)
{
    CK_ATTRIBUTE_TYPE found = 0;
    gc_bytes value;
    for (size_t position = 0; gc_attributes_next(&found, &value, &position, set);) {
        if (found == type) {
            return value;
        }
    }
    return (gc_bytes){0};
}

bool gc_get_flag(const gc_attributes *set, CK_ATTRIBUTE_TYPE type, bool if_absent)
{
    const gc_bytes value = gc_get(set, type);
    return value.size == sizeof(CK_BBOOL) ? value.data[0] != 0 : if_absent;
}

CK_ULONG gc_get_number(const gc_attributes *set, CK_ATTRIBUTE_TYPE type, CK_ULONG if_absent)
{
    const gc_bytes value = gc_get(set, type);
    if (value.size == sizeof if_absent) {
        memcpy(&if_absent, value.data, value.size);
    }
    return if_absent;
}

void gc_unset(gc_attributes *set, CK_ATTRIBUTE_TYPE type)
{
    const gc_bytes old = gc_get(set, type);
    if (old.data) {
        const size_t end = (size_t)(old.data - set->data) + old.size;
        const size_t gap = sizeof(header) + old.size;
        memmove(set->data + end - gap, set->data + end, set->size - end);
        set->size -= gap;
    }
}

void gc_set(gc_attributes *set, CK_ATTRIBUTE_TYPE type, gc_bytes value)
{
    const header added = {type, value.size};
    gc_unset(set, type);
    uint8_t *space = gc_buffer_extend(set, sizeof added + value.size);
    if (space) {
        memcpy(space, &added, sizeof added);
        gc_move(space + sizeof added, value.data, value.size);
    }
}

void gc_set_flag(gc_attributes *set, CK_ATTRIBUTE_TYPE type, bool flag)
{
    gc_set(set, type, (gc_bytes){&(CK_BBOOL){flag}, sizeof(CK_BBOOL)});
}

void gc_set_number(gc_attributes *set, CK_ATTRIBUTE_TYPE type, CK_ULONG number)
{
    gc_set(set, type, (gc_bytes){(const uint8_t *)&number, sizeof number});
}

void gc_default_flag(gc_attributes *set, CK_ATTRIBUTE_TYPE type, bool flag)
{
    if (!gc_get(set, type).data) {
        gc_set_flag(set, type, flag);
    }
}

void gc_fill_from(gc_attributes *set, const gc_attributes *from)
{
    CK_ATTRIBUTE_TYPE type = 0;
    gc_bytes value;
    for (size_t position = 0; gc_attributes_next(&type, &value, &position, from);) {
        if (!gc_get(set, type).data) {
            gc_set(set, type, value);
        }
    }
    set->failed |= from->failed;
}
