/* Reads the lengths of an APDU. */
#include "card/wire/apdu.h"

#include "card/wire/tlv.h"

enum {
    EXTENDED_MAXIMUM = 65536
};

static size_t read_length(const uint8_t *bytes, size_t width)
{
    return width == 1 ? bytes[0] : (size_t)bytes[0] << 8 | bytes[1];
}

bool gc_apdu_parse(gc_apdu *out, const uint8_t *bytes, size_t size)
{
    *out = (gc_apdu){.expected = GC_APDU_SHORT_MAXIMUM};
    if (size < GC_APDU_HEADER_BYTES) {
        return false;
    }
    gc_move(out->header, bytes, GC_APDU_HEADER_BYTES);
    bool extended = size > GC_APDU_HEADER_BYTES + 2 && bytes[GC_APDU_HEADER_BYTES] == 0;
    size_t width = extended ? 2 : 1;
    size_t at = GC_APDU_HEADER_BYTES + (size_t)extended;
    if (size - at > width) {
        size_t length = read_length(bytes + at, width);
        at += width;
        if (length == 0 || length > size - at) {
            return false;
        }
        out->data = (gc_bytes){bytes + at, length};
        at += length;
    }
    size_t stated = size - at == width ? read_length(bytes + at, width) : 0;
    out->expected = stated != 0 ? stated : extended ? EXTENDED_MAXIMUM : GC_APDU_SHORT_MAXIMUM;
    return size == at || size - at == width;
}
