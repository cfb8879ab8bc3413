/* Checks, escapes and sends the frames. */
#include "ports/microbit/slip.h"

#include "card/port.h"
#include "ports/microbit/peripherals.h"

enum {
    END = GC_SLIP_END,
    ESCAPE = 0xDB,
    ESCAPED_END = 0xDC,
    ESCAPED_ESCAPE = 0xDD,
};

enum {
    CRC_BYTES = 2,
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

void gc_slip_send(const gc_frame *frame)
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

static uint8_t next_byte(gc_bytes *start)
{
    if (start->size == 0) {
        return gc_uart_read();
    }
    start->size--;
    return *start->data++;
}

/* Reads up to the end of the frame, and returns whether it is sound. */
static bool read_frame(gc_frame *frame, gc_bytes start)
{
    size_t count = 0;
    uint16_t crc = CRC_START;
    bool escaped = false, fits = true;
    for (uint8_t byte = next_byte(&start); byte != END; byte = next_byte(&start)) {
        const bool was_escaped = escaped;
        escaped = byte == ESCAPE;
        if (escaped) {
            continue;
        }
        if (was_escaped) {
            byte = byte == ESCAPED_END ? END : ESCAPE;
        }
        crc = crc_update(crc, byte);
        if (count > GC_MIN_APDU_BYTES + CRC_BYTES) {
            fits = false;
        } else if (count++ == 0) {
            frame->number = byte;
        } else {
            frame->data[count - 2] = byte;
        }
    }
    frame->size = count - 1 - CRC_BYTES;
    return fits && count > CRC_BYTES && crc == 0;
}

bool gc_slip_receive(gc_frame *frame, gc_bytes start)
{
    frame->is_ccid = false;
    if (read_frame(frame, start)) {
        return true;
    }
    *frame = (gc_frame){.number = NUMBER_OF_DAMAGE};
    gc_slip_send(frame);
    return false;
}
