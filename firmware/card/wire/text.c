/* A strict reader of UTF-8. */
#include "card/wire/text.h"

/* Returns the length of the sequence that starts `text`, or 0 if it is not the shortest UTF-8. */
static size_t decode(uint32_t *character, gc_bytes text)
{
    static const uint32_t lowest[] = {0, 0, 0x80, 0x800, 0x10000};
    size_t size = 0;
    while (size < 5 && (text.data[0] << size & 0x80)) {
        size++;
    }
    *character = text.data[0] & 0x7FU >> size;
    if (size == 0) {
        return 1;
    }
    if (size == 1 || size > 4 || size > text.size) {
        return 0;
    }
    for (size_t i = 1; i < size; i++) {
        if ((text.data[i] & 0xC0) != 0x80) {
            return 0;
        }
        *character = *character << 6 | (text.data[i] & 0x3FU);
    }
    return *character >= lowest[size] ? size : 0;
}

bool gc_is_text(gc_bytes text)
{
    while (text.size > 0) {
        uint32_t character;
        size_t size = decode(&character, text);
        bool control = character < 0x20 || (character >= 0x7F && character < 0xA0);
        bool surrogate = character >= 0xD800 && character < 0xE000;
        if (size == 0 || control || surrogate || character > 0x10FFFF) {
            return false;
        }
        text = (gc_bytes){text.data + size, text.size - size};
    }
    return true;
}
