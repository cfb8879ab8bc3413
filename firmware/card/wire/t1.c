/* Joins commands, cuts responses, and recovers from lost and damaged blocks. */
#include "card/wire/t1.h"

#include "card/wire/apdu.h"
#include "card/wire/protocol.h"
#include "card/wire/tlv.h"
#include "kernels/numbers/secret.h"

/* The bytes of a block */
enum {
    NAD,
    PCB,
    LEN,
    FIELD,
    OVERHEAD_BYTES,
};

/* The bits of PCB */
enum {
    I_SEQUENCE = 0x40,
    I_MORE = 0x20,
    R_BLOCK = 0x80,
    R_SEQUENCE = 0x10,
    R_BAD_CHECK = 0x01,
    R_OTHER_ERROR = 0x02,
    S_RESYNCHRONISE = 0xC0,
    S_FIELD_SIZE = 0xC1,
    S_ABORT = 0xC2,
    S_MORE_TIME = 0xC3,
    S_RESPONSE = 0x20,
};

enum {
    FIRST_HOST_LIMIT = 32,
    WAITING_TIMES = 2, /* that each request asks for */
    EXTENDED_HEADER_BYTES = GC_APDU_HEADER_BYTES + 3,
    LINK_BYTES = 128, /* of an extended command, in each link of the chain that it becomes */
};

void gc_t1_init(gc_t1 *t1, gc_t1_process *process, void *context)
{
    gc_wipe(t1, sizeof *t1);
    t1->process = process;
    t1->context = context;
    t1->host_limit = FIRST_HOST_LIMIT;
}

static uint8_t check_of(const uint8_t *bytes, size_t size)
{
    uint8_t check = 0;
    for (size_t i = 0; i < size; i++) {
        check ^= bytes[i];
    }
    return check;
}

/* Puts a block around the field that is in its place. */
static size_t seal(const gc_t1 *t1, uint8_t *block, unsigned pcb, size_t field_size)
{
    block[NAD] = t1->address;
    block[PCB] = (uint8_t)pcb;
    block[LEN] = (uint8_t)field_size;
    block[FIELD + field_size] = check_of(block, FIELD + field_size);
    return field_size + OVERHEAD_BYTES;
}

size_t gc_t1_ask_for_time(const gc_t1 *t1, uint8_t block[GC_T1_MAX_BLOCK_BYTES])
{
    if (t1->phase != GC_T1_WORKING) {
        return 0;
    }
    block[FIELD] = WAITING_TIMES;
    return seal(t1, block, S_MORE_TIME, 1);
}

static size_t ask_for_next(const gc_t1 *t1, uint8_t *block, unsigned error)
{
    return seal(t1, block, R_BLOCK | (t1->theirs ? R_SEQUENCE : 0) | error, 0);
}

void gc_t1_abandon(gc_t1 *t1)
{
    t1->phase = GC_T1_LISTENING;
}

static void listen(gc_t1 *t1)
{
    gc_wipe(t1->apdu, sizeof t1->apdu);
    t1->size = t1->last_start = t1->last_size = 0;
    t1->overflowed = false;
    t1->phase = GC_T1_LISTENING;
}

static bool has_more_to_send(const gc_t1 *t1)
{
    return t1->phase == GC_T1_ANSWERING && t1->last_start + t1->last_size < t1->size;
}

static size_t send_again(const gc_t1 *t1, uint8_t *block)
{
    gc_copy(block + FIELD, t1->apdu + t1->last_start, t1->last_size);
    return seal(t1, block, (t1->ours ? 0 : I_SEQUENCE) | (has_more_to_send(t1) ? I_MORE : 0),
                t1->last_size);
}

static size_t send_next(gc_t1 *t1, uint8_t *block)
{
    t1->last_start += t1->last_size;
    const size_t left = t1->size - t1->last_start;
    t1->last_size = left < t1->host_limit ? left : t1->host_limit;
    t1->ours ^= 1;
    return send_again(t1, block);
}

static void set_extended_length(uint8_t *apdu, size_t length)
{
    apdu[EXTENDED_HEADER_BYTES - 2] = (uint8_t)(length >> 8);
    apdu[EXTENDED_HEADER_BYTES - 1] = (uint8_t)length;
}

/* Makes room in a full buffer, by handing the card the first data of an extended command. */
static bool pass_on_a_link(gc_t1 *t1)
{
    uint8_t *apdu = t1->apdu, *data = apdu + EXTENDED_HEADER_BYTES, header[GC_APDU_HEADER_BYTES];
    const size_t length = (size_t)data[-2] << 8 | data[-1];
    if (apdu[GC_APDU_HEADER_BYTES] != 0 || length <= LINK_BYTES) {
        return false;
    }
    gc_copy(header, apdu, sizeof header);
    apdu[GC_CLA] |= GC_CLA_CHAINED;
    set_extended_length(apdu, LINK_BYTES);
    const size_t size =
        t1->process(t1->context, apdu, EXTENDED_HEADER_BYTES + LINK_BYTES, sizeof t1->apdu);
    const bool taken = size == GC_APDU_STATUS_BYTES && (apdu[0] << 8 | apdu[1]) == GC_SW_OK;
    gc_copy(apdu, header, sizeof header);
    set_extended_length(apdu, length - LINK_BYTES);
    t1->size -= LINK_BYTES;
    gc_move(data, data + LINK_BYTES, t1->size - EXTENDED_HEADER_BYTES);
    return taken;
}

/* A command that is too long reaches the card empty, which refuses it for its length. */
static size_t run(gc_t1 *t1, uint8_t *block)
{
    t1->phase = GC_T1_WORKING;
    t1->size = t1->process(t1->context, t1->apdu, t1->overflowed ? 0 : t1->size, sizeof t1->apdu);
    if (t1->phase != GC_T1_WORKING) {
        listen(t1);
        return 0;
    }
    gc_wipe(t1->apdu + t1->size, sizeof t1->apdu - t1->size);
    t1->phase = GC_T1_ANSWERING;
    return send_next(t1, block);
}

static size_t take_information(gc_t1 *t1, uint8_t *block)
{
    const unsigned pcb = block[PCB];
    if ((pcb & ~(unsigned)I_MORE) != (t1->theirs ? I_SEQUENCE : 0) || has_more_to_send(t1)) {
        return ask_for_next(t1, block, R_OTHER_ERROR);
    }
    if (t1->phase == GC_T1_ANSWERING) {
        listen(t1);
    }
    t1->theirs ^= 1;
    for (size_t i = 0; i < block[LEN] && !t1->overflowed; i++) {
        t1->overflowed = t1->size == sizeof t1->apdu && !pass_on_a_link(t1);
        if (!t1->overflowed) {
            t1->apdu[t1->size++] = block[FIELD + i];
        }
    }
    return pcb & I_MORE ? ask_for_next(t1, block, 0) : run(t1, block);
}

/* An R-block names the I-block that the host wants. */
static size_t take_receipt(gc_t1 *t1, uint8_t *block)
{
    const bool wants_next = !(block[PCB] & R_SEQUENCE) == !t1->ours;
    if (t1->phase == GC_T1_ANSWERING && !wants_next) {
        return send_again(t1, block);
    }
    return has_more_to_send(t1) ? send_next(t1, block) : ask_for_next(t1, block, 0);
}

static size_t take_request(gc_t1 *t1, uint8_t *block)
{
    const unsigned pcb = block[PCB], size = block[LEN];
    if (pcb == S_RESYNCHRONISE && size == 0) {
        listen(t1);
        t1->theirs = t1->ours = 0;
        t1->host_limit = FIRST_HOST_LIMIT;
    } else if (pcb == S_ABORT && size == 0) {
        listen(t1);
    } else if (pcb == S_FIELD_SIZE && size == 1 && block[FIELD] >= 1 &&
               block[FIELD] <= GC_T1_MAX_FIELD_BYTES) {
        t1->host_limit = block[FIELD];
    } else {
        return ask_for_next(t1, block, R_OTHER_ERROR);
    }
    return seal(t1, block, pcb | S_RESPONSE, size);
}

/* The error bits of an R-block, or 0 for a sound block. */
static unsigned damage_of(const uint8_t *block, size_t size)
{
    if (size < OVERHEAD_BYTES || size > GC_T1_MAX_BLOCK_BYTES ||
        size - OVERHEAD_BYTES != block[LEN]) {
        return R_OTHER_ERROR;
    }
    return check_of(block, size) == 0 ? 0 : R_BAD_CHECK;
}

bool gc_t1_starts_over(const uint8_t *block, size_t size)
{
    return damage_of(block, size) == 0 && block[PCB] == S_RESYNCHRONISE && block[LEN] == 0;
}

size_t gc_t1_answer(gc_t1 *t1, uint8_t block[GC_T1_MAX_BLOCK_BYTES], size_t size)
{
    const unsigned damage = damage_of(block, size);
    if (t1->phase == GC_T1_WORKING) {
        const bool granted = !damage && block[PCB] == (S_MORE_TIME | S_RESPONSE) &&
                             block[LEN] == 1 && block[FIELD] == WAITING_TIMES;
        return granted ? 0 : gc_t1_ask_for_time(t1, block);
    }
    if (damage) {
        return ask_for_next(t1, block, damage);
    }
    t1->address = (uint8_t)((block[NAD] << 4 | block[NAD] >> 4) & 0x77);
    if (block[PCB] < R_BLOCK) {
        return take_information(t1, block);
    }
    const bool is_receipt = (block[PCB] & ~R_SEQUENCE) <= (R_BLOCK | R_OTHER_ERROR);
    return is_receipt && block[LEN] == 0 ? take_receipt(t1, block) : take_request(t1, block);
}
