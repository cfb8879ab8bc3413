/* Reads and writes BER-TLV, within the bounds that it is given. */
#include "card/wire/tlv.h"

enum {
    TAG_CONTINUES = 0x1F, /* in a tag's first byte */
    MORE = 0x80,          /* in its later bytes, and in the first byte of a length */
    MAX_TAG_BYTES = 3,
    MAX_LENGTH_BYTES = 2,
};

static uint32_t read_number(const uint8_t *bytes, size_t size)
{
    uint32_t number = 0;
    for (size_t i = 0; i < size; i++) {
        number = number << 8 | bytes[i];
    }
    return number;
}

/* May count one byte beyond the end of `object`. */
static size_t measure_tag(gc_bytes object)
{
    size_t size = 1;
    if ((object.data[0] & TAG_CONTINUES) == TAG_CONTINUES) {
        do {
            size++;
        } while (size <= object.size && (object.data[size - 1] & MORE));
    }
    return size;
}

bool gc_tlv_next(gc_bytes *rest, uint32_t *tag, gc_bytes *value)
{
    if (rest->size == 0) {
        return false;
    }
    size_t tag_size = measure_tag(*rest);
    if (tag_size > MAX_TAG_BYTES || tag_size >= rest->size) {
        return false;
    }
    size_t at = tag_size + 1;
    size_t size = rest->data[tag_size];
    if (size & MORE) {
        size_t count = size - MORE;
        if (count == 0 || count > MAX_LENGTH_BYTES || count > rest->size - at) {
            return false;
        }
        size = read_number(rest->data + at, count);
        at += count;
    }
    if (size > rest->size - at) {
        return false;
    }
    *tag = read_number(rest->data, tag_size);
    *value = (gc_bytes){rest->data + at, size};
    *rest = (gc_bytes){value->data + size, rest->size - at - size};
    return true;
}

gc_bytes gc_tlv_find(gc_bytes objects, uint32_t tag)
{
    uint32_t found;
    gc_bytes value;
    while (gc_tlv_next(&objects, &found, &value)) {
        if (found == tag) {
            return value;
        }
    }
    return (gc_bytes){NULL, 0};
}

bool gc_tlv_number(uint32_t *number, gc_bytes objects, uint32_t tag)
{
    gc_bytes value = gc_tlv_find(objects, tag);
    if (value.data == NULL) {
        return true;
    }
    if (value.size == 0 || value.size > sizeof *number) {
        return false;
    }
    *number = read_number(value.data, value.size);
    return true;
}

bool gc_tlv_only(gc_bytes objects, const uint8_t *allowed)
{
    uint32_t seen = 0;
    uint32_t tag;
    gc_bytes value;
    while (gc_tlv_next(&objects, &tag, &value)) {
        size_t i = 0;
        while (allowed[i] != 0 && allowed[i] != tag) {
            i++;
        }
        if (allowed[i] == 0 || (seen >> i & 1)) {
            return false;
        }
        seen |= UINT32_C(1) << i;
    }
    return objects.size == 0;
}

uint8_t *gc_write_space(gc_writer *writer, size_t size)
{
    if (writer->overflowed || size > writer->capacity - writer->size) {
        writer->overflowed = true;
        return NULL;
    }
    writer->size += size;
    return writer->data + writer->size - size;
}

void gc_write_bytes(gc_writer *writer, gc_bytes bytes)
{
    uint8_t *space = gc_write_space(writer, bytes.size);
    if (space != NULL) {
        gc_move(space, bytes.data, bytes.size);
    }
}

static void write_big_endian(gc_writer *writer, uint32_t number, size_t size)
{
    uint8_t *space = gc_write_space(writer, size);
    while (space != NULL && size > 0) {
        space[--size] = (uint8_t)number;
        number >>= 8;
    }
}

static size_t width(size_t number)
{
    return 1 + (size_t)(number > 0xFF) + (size_t)(number > 0xFFFF);
}

void gc_write_header(gc_writer *writer, uint32_t tag, size_t size)
{
    writer->overflowed |= width(size) > MAX_LENGTH_BYTES;
    write_big_endian(writer, tag, width(tag));
    if (size >= MORE) {
        write_big_endian(writer, (uint32_t)(MORE + width(size)), 1);
    }
    write_big_endian(writer, (uint32_t)size, width(size));
}

void gc_write_tlv(gc_writer *writer, uint32_t tag, gc_bytes value)
{
    gc_write_header(writer, tag, value.size);
    gc_write_bytes(writer, value);
}

void gc_write_number(gc_writer *writer, uint32_t tag, uint32_t number, size_t size)
{
    gc_write_header(writer, tag, size);
    write_big_endian(writer, number, size);
}

void gc_write_enclose(gc_writer *writer, uint32_t tag, size_t start)
{
    uint8_t bytes[MAX_TAG_BYTES + 1 + MAX_LENGTH_BYTES];
    gc_writer header = {bytes, 0, sizeof bytes, false};
    size_t size = writer->size - start;
    gc_write_header(&header, tag, size);
    writer->overflowed |= header.overflowed;
    if (gc_write_space(writer, header.size) != NULL) {
        gc_move(writer->data + start + header.size, writer->data + start, size);
        gc_move(writer->data + start, bytes, header.size);
    }
}

void gc_move(void *to, const void *from, size_t size)
{
    if (size > 0) {
        __builtin_memmove(to, from, size);
    }
}

bool gc_bytes_equal_var(gc_bytes a, gc_bytes b)
{
    return a.size == b.size && (a.size == 0 || __builtin_memcmp(a.data, b.data, a.size) == 0);
}
