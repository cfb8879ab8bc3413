/* Answers each kind of message. */
#include "card/wire/ccid.h"

#include "kernels/numbers/secret.h"

/* The bytes of a header. An error in one is reported as its offset. */
enum {
    TYPE = 0,
    LENGTH = 1,
    SLOT = 5,
    SEQUENCE = 6,
    STATUS = 7,
    PROTOCOL_ASKED = 7,
    ERROR = 8,
    PROTOCOL = 9,
    DATA = GC_CCID_HEADER_BYTES,
};

enum {
    SET_PARAMETERS = 0x61,
    POWER_ON = 0x62,
    POWER_OFF = 0x63,
    GET_SLOT_STATUS = 0x65,
    SECURE = 0x69,
    ESCAPE = 0x6B,
    GET_PARAMETERS = 0x6C,
    RESET_PARAMETERS = 0x6D,
    TRANSFER_BLOCK = 0x6F,
    ABORT = 0x72,
    SET_RATE = 0x73,

    DATA_BLOCK = 0x80,
    SLOT_STATUS = 0x81,
    PARAMETERS = 0x82,
    ESCAPED = 0x83,
    RATE = 0x84,
};

enum {
    NO_POWER = 0x01,
    NO_CARD = 0x02,
    FAILED = 0x40,
    NEEDS_TIME = 0x80,
    NOT_SUPPORTED = 0x00,
    CARD_IS_MUTE = 0xFE,
    T1 = 1,
    USES_CRC = 0x01,
    PPS_START = 0xFF,
};

/* The usual rate, LRC, no extra guard time, BWI 4 and CWI 5, no clock stop, IFSC, and no address.
 */
static const uint8_t FIRST_PARAMETERS[GC_CCID_PARAMETER_BYTES] = {
    0x11, 0x10, 0x00, 0x45, 0x00, GC_T1_MAX_FIELD_BYTES, 0x00,
};

void gc_ccid_init(gc_ccid *ccid, const gc_ccid_card *card)
{
    ccid->card = card;
    ccid->powered = ccid->negotiable = false;
    gc_copy(ccid->parameters, FIRST_PARAMETERS, sizeof ccid->parameters);
    gc_t1_init(&ccid->t1, card->process, card->context);
}

void gc_ccid_power_off(gc_ccid *ccid)
{
    if (ccid->powered) {
        ccid->card->reset(ccid->card->context);
        gc_ccid_init(ccid, ccid->card);
    }
}

uint32_t gc_ccid_length(const uint8_t header[GC_CCID_HEADER_BYTES])
{
    return __builtin_bswap32(gc_load32(header + LENGTH));
}

uint8_t gc_ccid_sequence(const uint8_t header[GC_CCID_HEADER_BYTES])
{
    return header[SEQUENCE];
}

size_t gc_ccid_size(const uint8_t header[GC_CCID_HEADER_BYTES])
{
    const uint32_t length = gc_ccid_length(header);
    return length <= GC_CCID_MAX_BYTES - DATA ? DATA + length : 0;
}

static uint8_t type_of_answer(uint8_t type)
{
    switch (type) {
    case POWER_ON:
    case SECURE:
    case TRANSFER_BLOCK:
        return DATA_BLOCK;
    case SET_PARAMETERS:
    case GET_PARAMETERS:
    case RESET_PARAMETERS:
        return PARAMETERS;
    case ESCAPE:
        return ESCAPED;
    case SET_RATE:
        return RATE;
    default:
        return SLOT_STATUS;
    }
}

/* Turns the header of a command into that of its answer. */
static size_t succeed(const gc_ccid *ccid, uint8_t *message, size_t length)
{
    message[TYPE] = type_of_answer(message[TYPE]);
    for (unsigned i = 0; i < 4; i++) {
        message[LENGTH + i] = (uint8_t)(length >> 8 * i);
    }
    message[STATUS] = message[SLOT] != 0 ? NO_CARD : ccid->powered ? 0 : NO_POWER;
    message[ERROR] = 0;
    message[PROTOCOL] = message[TYPE] == PARAMETERS ? T1 : 0;
    return DATA + length;
}

size_t gc_ccid_confirm(const gc_ccid *ccid, uint8_t header[GC_CCID_HEADER_BYTES])
{
    return succeed(ccid, header, 0);
}

size_t gc_ccid_refuse(const gc_ccid *ccid, uint8_t header[GC_CCID_HEADER_BYTES], uint8_t error)
{
    succeed(ccid, header, 0);
    header[STATUS] |= FAILED;
    header[ERROR] = error;
    return DATA;
}

size_t gc_ccid_extend_time(const gc_ccid *ccid, uint8_t header[GC_CCID_HEADER_BYTES])
{
    if (header[TYPE] != TRANSFER_BLOCK) {
        return 0;
    }
    succeed(ccid, header, 0);
    header[STATUS] |= NEEDS_TIME;
    header[ERROR] =
        1; /* libccid multiplies its timeout by this at each request, until it overflows */
    return DATA;
}

static size_t switch_power(gc_ccid *ccid, uint8_t *message)
{
    const gc_ccid_card *card = ccid->card;
    const gc_bytes atr = message[TYPE] == POWER_ON ? card->atr : (gc_bytes){NULL, 0};
    card->reset(card->context);
    gc_ccid_init(ccid, card);
    ccid->powered = ccid->negotiable = atr.size > 0;
    gc_copy(message + DATA, atr.data, atr.size);
    return succeed(ccid, message, atr.size);
}

/* There is no real line to the card, so its rate and times are only kept. */
static size_t answer_parameters(gc_ccid *ccid, uint8_t *message, size_t length)
{
    if (message[TYPE] == SET_PARAMETERS) {
        if (message[PROTOCOL_ASKED] != T1) {
            return gc_ccid_refuse(ccid, message, PROTOCOL_ASKED);
        }
        if (length != sizeof ccid->parameters) {
            return gc_ccid_refuse(ccid, message, LENGTH);
        }
        if (message[DATA + 1] & USES_CRC) {
            return gc_ccid_refuse(ccid, message, DATA + 1);
        }
        gc_copy(ccid->parameters, message + DATA, length);
    } else if (message[TYPE] == RESET_PARAMETERS) {
        gc_copy(ccid->parameters, FIRST_PARAMETERS, sizeof ccid->parameters);
    }
    gc_copy(message + DATA, ccid->parameters, sizeof ccid->parameters);
    return succeed(ccid, message, sizeof ccid->parameters);
}

/* A request for T=1 is granted at the usual rate. A card answers no other (ISO 7816-3, 9.1). */
static size_t select_protocol(const gc_ccid *ccid, uint8_t *message, size_t length)
{
    uint8_t *pps = message + DATA, check = 0;
    for (size_t i = 0; i < length; i++) {
        check ^= pps[i];
    }
    if (length < 3 || check != 0 || (pps[1] & 0x0F) != T1) {
        return gc_ccid_refuse(ccid, message, CARD_IS_MUTE);
    }
    pps[1] = T1;
    pps[2] = PPS_START ^ T1;
    return succeed(ccid, message, 3);
}

/* The block answers the latest transfer, which may be a grant of time. */
static size_t carry(const gc_ccid *ccid, uint8_t *message, size_t block_size)
{
    if (block_size == 0) {
        return 0;
    }
    message[TYPE] = TRANSFER_BLOCK;
    message[SLOT] = 0;
    message[SEQUENCE] = ccid->sequence;
    return succeed(ccid, message, block_size);
}

static size_t transfer(gc_ccid *ccid, uint8_t *message, size_t length)
{
    const bool negotiates = ccid->negotiable && length > 0 && message[DATA] == PPS_START;
    if (!ccid->powered) {
        return gc_ccid_refuse(ccid, message, CARD_IS_MUTE);
    }
    ccid->negotiable = false;
    ccid->sequence = message[SEQUENCE];
    return negotiates ? select_protocol(ccid, message, length)
                      : carry(ccid, message, gc_t1_answer(&ccid->t1, message + DATA, length));
}

size_t gc_ccid_answer(gc_ccid *ccid, uint8_t message[GC_CCID_MAX_BYTES], size_t size)
{
    size_t length = size - DATA;
    if (size != gc_ccid_size(message)) {
        return gc_ccid_refuse(ccid, message, LENGTH);
    }
    if (message[SLOT] != 0) {
        return gc_ccid_refuse(ccid, message, SLOT);
    }
    switch (message[TYPE]) {
    case POWER_ON:
    case POWER_OFF:
        return switch_power(ccid, message);
    case GET_SLOT_STATUS:
    case ABORT:
        return gc_ccid_confirm(ccid, message);
    case SET_PARAMETERS:
    case GET_PARAMETERS:
    case RESET_PARAMETERS:
        return answer_parameters(ccid, message, length);
    case TRANSFER_BLOCK:
        return transfer(ccid, message, length);
    case ESCAPE:
        if (ccid->card->escape && ccid->card->escape(message + DATA, &length)) {
            return succeed(ccid, message, length);
        }
        return gc_ccid_refuse(ccid, message, NOT_SUPPORTED);
    default:
        return gc_ccid_refuse(ccid, message, NOT_SUPPORTED);
    }
}

size_t gc_ccid_ask_for_time(const gc_ccid *ccid, uint8_t message[GC_CCID_MAX_BYTES])
{
    return carry(ccid, message, gc_t1_ask_for_time(&ccid->t1, message + DATA));
}

void gc_ccid_abandon(gc_ccid *ccid)
{
    gc_t1_abandon(&ccid->t1);
}

bool gc_ccid_is_abort(const uint8_t *message, size_t size)
{
    return message[TYPE] == ABORT && message[SLOT] == 0 && size == gc_ccid_size(message);
}

bool gc_ccid_starts_over(const uint8_t *message, size_t size)
{
    const uint8_t type = message[TYPE];
    return size == gc_ccid_size(message) && message[SLOT] == 0 &&
           (type == POWER_ON || type == POWER_OFF ||
            (type == TRANSFER_BLOCK && gc_t1_starts_over(message + DATA, size - DATA)));
}
