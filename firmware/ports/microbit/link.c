/* Finds, checks and sends frames. */
#include "ports/microbit/link.h"

#include "ports/microbit/peripherals.h"

/* SLIP (RFC 1055). */
enum {
    END = 0xC0,
    ESCAPE = 0xDB,
    ESCAPED_END = 0xDC,
    ESCAPED_ESCAPE = 0xDD,
};

enum {
    CRC_START = 0xFFFF,
    CRC_POLYNOMIAL = 0x1021,
    NUMBER_OF_DAMAGE = 0,
};

static uint16_t crc_update(uint16_t crc, uint8_t byte)
{
    uint32_t remainder = crc ^ (uint32_t)byte << 8;
    for (unsigned i = 0; i < 8; i++) {
        remainder = remainder << 1 ^ (remainder >> 15 & 1) * CRC_POLYNOMIAL;
    }
    return (uint16_t)remainder;
}

static void write_escaped(uint8_t byte)
{
    if (byte == END || byte == ESCAPE) {
        gc_uart_write(ESCAPE);
        byte = byte == END ? ESCAPED_END : ESCAPED_ESCAPE;
    }
    gc_uart_write(byte);
}

void gc_link_send(const gc_frame *frame)
{
    gc_uart_write(END);
    write_escaped(frame->number);
    uint16_t crc = crc_update(CRC_START, frame->number);
    for (size_t i = 0; i < frame->size; i++) {
        write_escaped(frame->data[i]);
        crc = crc_update(crc, frame->data[i]);
    }
    write_escaped((uint8_t)(crc >> 8));
    write_escaped((uint8_t)crc);
    gc_uart_write(END);
}

/* Reads up to the end of the next frame that is not empty, and returns whether it is sound. */
static bool read_frame(gc_frame *frame)
{
    size_t count = 0;
    uint16_t crc = CRC_START;
    bool escaped = false, fits = true;
    for (uint8_t byte = gc_uart_read(); byte != END || count == 0; byte = gc_uart_read()) {
        const bool was_escaped = escaped;
        escaped = byte == ESCAPE;
        if (escaped || byte == END) {
            continue;
        }
        if (was_escaped) {
            byte = byte == ESCAPED_END ? END : ESCAPE;
        }
        crc = crc_update(crc, byte);
        if (count > sizeof frame->data) {
            fits = false;
        } else if (count++ == 0) {
            frame->number = byte;
        } else {
            frame->data[count - 2] = byte;
        }
    }
    frame->size = count - 1 - GC_LINK_CHECK_BYTES;
    return fits && count > GC_LINK_CHECK_BYTES && crc == 0;
}

void gc_link_receive(gc_frame *frame)
{
    while (!read_frame(frame)) {
        *frame = (gc_frame){.number = NUMBER_OF_DAMAGE};
        gc_link_send(frame);
    }
}
