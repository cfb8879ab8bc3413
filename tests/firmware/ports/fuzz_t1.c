/* A host that keeps the rules of T=1, on a line that damages the blocks which the input chooses.
 * Each command must reach the card once and whole, and so must its response the host. */
#include <stdlib.h>
#include <string.h>

#include "card/wire/apdu.h"
#include "card/wire/t1.h"

enum {
    MAX_DATA_BYTES = 1024
};

static gc_bytes input;
static gc_t1 t1;
static uint8_t block[GC_T1_MAX_BLOCK_BYTES], arrived[MAX_DATA_BYTES];
static size_t arrived_size, response_size, commands;
static unsigned ours, theirs;

static unsigned choose(void)
{
    return input.size > 0 ? input.data[--input.size] : 1;
}

static void require(bool condition)
{
    if (!condition) {
        abort();
    }
}

static size_t process(void *context, uint8_t *apdu, size_t size, size_t capacity)
{
    (void)context;
    gc_apdu parsed;
    require(gc_apdu_parse(&parsed, apdu, size) && response_size <= capacity);
    memcpy(arrived + arrived_size, parsed.data.data, parsed.data.size);
    arrived_size += parsed.data.size;
    if (parsed.header[GC_CLA] != 0) {
        apdu[0] = 0x90;
        apdu[1] = 0;
        return 2;
    }
    commands++;
    for (size_t i = 0; i < response_size; i++) {
        apdu[i] = (uint8_t)(3 * i);
    }
    return response_size;
}

/* Returns whether the answer came back sound. */
static bool send(unsigned pcb, const uint8_t *field, size_t size)
{
    const unsigned fate = choose() % 8;
    block[0] = 0;
    block[1] = (uint8_t)pcb;
    block[2] = (uint8_t)size;
    memcpy(block + 3, field, size);
    block[3 + size] = fate == 0;
    for (size_t i = 0; i < 3 + size; i++) {
        block[3 + size] ^= block[i];
    }
    require(gc_t1_answer(&t1, block, size + 4) == block[2] + 4U);
    return fate != 7;
}

static bool asks_for(unsigned sequence)
{
    return (block[1] & 0xF0) == (0x80 | sequence << 4);
}

/* Until the card has taken it: it then asks for the next, or answers. */
static void send_information(const uint8_t *field, size_t size, bool more)
{
    const unsigned pcb = ours << 6 | (more ? 0x20U : 0);
    bool sound = send(pcb, field, size);
    while (!sound || (block[1] & 0x80 && !(more && asks_for(!ours)))) {
        sound =
            sound && asks_for(ours) ? send(pcb, field, size) : send(0x81 | theirs << 4, field, 0);
    }
    ours ^= 1;
}

static void receive_response(size_t limit)
{
    size_t size = 0;
    for (;;) {
        require((block[1] & 0xDF) == theirs << 6 && block[2] <= limit);
        for (size_t i = 0; i < block[2]; i++) {
            require(block[3 + i] == (uint8_t)(3 * size++));
        }
        theirs ^= 1;
        if (!(block[1] & 0x20)) {
            break;
        }
        while (!send(0x80 | theirs << 4, arrived, 0) || block[1] & 0x80) {
        }
    }
    require(size == response_size);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input = (gc_bytes){data, size};
    gc_t1_init(&t1, process, NULL);
    ours = theirs = 0;
    while (input.size > 0) {
        const uint8_t limit = (uint8_t)(1 + choose() % GC_T1_MAX_FIELD_BYTES);
        while (!send(0xC1, &limit, 1) || block[1] != 0xE1) {
        }
        const size_t high = choose() % 4, length = 1 + high * 255 + choose() % 255;
        uint8_t apdu[MAX_DATA_BYTES + 9] = {0, 1, 2, 3, 0, (uint8_t)(length >> 8), (uint8_t)length};
        for (size_t i = 0; i < length; i++) {
            apdu[7 + i] = (uint8_t)(i + i / 256);
        }
        const size_t total = 7 + length + (choose() & 2), step = 254 - choose() % 240;
        response_size = 2 + choose();
        arrived_size = commands = 0;
        for (size_t at = 0; at < total; at += step) {
            send_information(apdu + at, total - at < step ? total - at : step, at + step < total);
        }
        receive_response(limit);
        require(commands == 1 && arrived_size == length && !memcmp(arrived, apdu + 7, length));
    }
    return 0;
}
