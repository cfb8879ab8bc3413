/* The layers between the link and an application: lengths, chaining, secure messaging, selection.
 */
#include "card/native.h"
#include "kernels/secret.h"

enum {
    HEADER_BYTES = 4,
    STATUS_BYTES = 2,
    SHORT_MAXIMUM = 256,
    EXTENDED_MAXIMUM = 65536,
    MIN_AID_BYTES = 5,
    SELECT_WITHOUT_RESPONSE = 0x0C,
};

/* The bytes of a header */
enum {
    CLA,
    INS,
    P1,
    P2
};

typedef struct {
    uint8_t header[HEADER_BYTES];
    gc_bytes data;
    size_t expected;
} apdu;

static size_t read_length(const uint8_t *bytes, size_t width)
{
    return width == 1 ? bytes[0] : (size_t)bytes[0] << 8 | bytes[1];
}

/* The four cases of ISO 7816-3, each short or extended. */
static bool parse(apdu *out, const uint8_t *bytes, size_t size)
{
    *out = (apdu){.expected = SHORT_MAXIMUM};
    if (size < HEADER_BYTES) {
        return false;
    }
    gc_move(out->header, bytes, HEADER_BYTES);
    bool extended = size > HEADER_BYTES + 2 && bytes[HEADER_BYTES] == 0;
    size_t width = extended ? 2 : 1;
    size_t at = HEADER_BYTES + (size_t)extended;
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
    out->expected = stated != 0 ? stated : extended ? EXTENDED_MAXIMUM : SHORT_MAXIMUM;
    return size == at || size - at == width;
}

static bool names(gc_bytes prefix, gc_bytes aid)
{
    return prefix.size >= MIN_AID_BYTES && prefix.size <= aid.size &&
           gc_bytes_equal_var(prefix, (gc_bytes){aid.data, prefix.size});
}

static gc_sw select_application(gc_card *card, const gc_command *command, gc_writer *response)
{
    if (command->p1 != GC_P1_SELECT_BY_NAME ||
        (command->p2 != 0 && command->p2 != SELECT_WITHOUT_RESPONSE)) {
        return GC_SW_WRONG_PARAMETERS;
    }
    if (names(command->data, (gc_bytes){(const uint8_t *)GC_AID, sizeof GC_AID - 1})) {
        card->piv_selected = false;
        gc_forget_piv(card);
        return GC_SW_OK;
    }
#ifdef GC_WITH_PIV
    if (names(command->data, gc_piv_aid)) {
        card->piv_selected = true;
        return gc_piv_process(card, command, response);
    }
#endif
    (void)response;
    return GC_SW_NO_APPLICATION;
}

static gc_handler *handler_of(const gc_card *card, uint8_t instruction)
{
    if (instruction == GC_INS_SELECT) {
        return select_application;
    }
    if (instruction == GC_INS_INITIALIZE_UPDATE) {
        return gc_initialize_update;
    }
#ifdef GC_WITH_PIV
    if (card->piv_selected) {
        return gc_piv_process;
    }
#endif
    (void)card;
    return gc_native_process;
}

/* Runs the command whose data is the first `size` bytes of the buffer, and leaves the response's
 * data there instead. */
static gc_sw dispatch(gc_card *card, const apdu *last, size_t size)
{
    uint8_t *buffer = card->port->buffer;
    const gc_command command = {
        .instruction = last->header[INS],
        .p1 = last->header[P1],
        .p2 = last->header[P2],
        .data = {buffer, size},
        .expected = last->expected,
        .secure = card->channel.state == GC_CHANNEL_OPEN,
    };
    size_t room = card->port->buffer_bytes - GC_SCP03_OVERHEAD_BYTES;
    gc_writer response = {buffer + size, 0, size < room ? room - size : 0, false};
    gc_sw status = handler_of(card, command.instruction)(card, &command, &response);
    if (status == GC_SW_OK && response.overflowed) {
        status = GC_SW_WRONG_LENGTH;
    }
    size_t kept = status == GC_SW_OK ? response.size : 0;
    size_t dirty =
        size + response.size > card->exchange.size ? size + response.size : card->exchange.size;
    gc_move(buffer, response.data, kept);
    gc_wipe(buffer + kept, dirty - kept);
    card->exchange.size = kept;
    return status;
}

static void drop_buffer(gc_card *card)
{
    gc_wipe(card->port->buffer, card->exchange.size);
    card->exchange = (gc_exchange){0};
}

static gc_sw refuse(gc_card *card, gc_sw status)
{
    drop_buffer(card);
    return status;
}

static gc_sw run_plain(gc_card *card, const apdu *last)
{
    bool was_open = card->channel.state == GC_CHANNEL_OPEN;
    gc_channel_close(card);
    if (was_open && last->header[INS] != GC_INS_SELECT &&
        last->header[INS] != GC_INS_INITIALIZE_UPDATE) {
        return refuse(card, GC_SW_CHANNEL_BROKEN);
    }
    return dispatch(card, last, card->exchange.size);
}

static gc_sw run_secure(gc_card *card, const apdu *last)
{
    gc_scp03 *session = &card->channel.session;
    uint8_t *buffer = card->port->buffer;
    size_t size = card->exchange.size;
    if (last->header[INS] == GC_INS_EXTERNAL_AUTHENTICATE) {
        return refuse(card, gc_channel_authenticate(card, last->header, (gc_bytes){buffer, size}));
    }
    if (card->channel.state != GC_CHANNEL_OPEN || last->header[INS] == GC_INS_INITIALIZE_UPDATE ||
        !gc_scp03_unwrap_command(session, last->header, buffer, &size)) {
        gc_channel_close(card);
        return refuse(card, GC_SW_CHANNEL_BROKEN);
    }
    gc_sw status = dispatch(card, last, size);
    gc_scp03_wrap_response(session, status, buffer, &card->exchange.size);
    return status;
}

/* Adds a command's data to the buffer, and runs the command if it is the last of its chain. */
static gc_sw receive(gc_card *card, apdu *next)
{
    gc_exchange *exchange = &card->exchange;
    bool more = next->header[CLA] & GC_CLA_CHAINED;
    next->header[CLA] &= (uint8_t)~GC_CLA_CHAINED;
    if (!exchange->chaining || !gc_equal(exchange->header, next->header, HEADER_BYTES)) {
        /* SELECT starts afresh, so that a host that died in mid-chain does not trip the next. */
        bool broken = exchange->chaining && next->header[INS] != GC_INS_SELECT;
        drop_buffer(card);
        if (broken) {
            return GC_SW_BROKEN_CHAIN;
        }
    }
    if (next->data.size > card->port->buffer_bytes - exchange->size) {
        return refuse(card, GC_SW_WRONG_LENGTH);
    }
    gc_move(card->port->buffer + exchange->size, next->data.data, next->data.size);
    gc_move(exchange->header, next->header, HEADER_BYTES);
    exchange->size += next->data.size;
    exchange->chaining = more;
    if (more) {
        return GC_SW_OK;
    }
    gc_sw status = gc_card_recover(card);
    if (status != GC_SW_OK) {
        return refuse(card, status);
    }
    return next->header[CLA] & GC_CLA_SECURE ? run_secure(card, next) : run_plain(card, next);
}

static gc_sw answer(gc_card *card, apdu *next, const uint8_t *command, size_t size)
{
    if (!parse(next, command, size)) {
        return refuse(card, GC_SW_WRONG_LENGTH);
    }
    if (next->header[CLA] & ~(GC_CLA_PROPRIETARY | GC_CLA_CHAINED | GC_CLA_SECURE)) {
        return refuse(card, GC_SW_UNKNOWN_CLASS);
    }
    if (next->header[INS] != GC_INS_GET_RESPONSE) {
        return receive(card, next);
    }
    bool waiting = !card->exchange.chaining && card->exchange.size > 0;
    return waiting ? card->exchange.status : refuse(card, GC_SW_OUT_OF_ORDER);
}

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

size_t gc_card_process(gc_card *card, const uint8_t *command, size_t size, uint8_t *response,
                       size_t capacity)
{
    gc_exchange *exchange = &card->exchange;
    apdu next;
    gc_sw status = answer(card, &next, command, size);
    size_t count = 0;
    if (!exchange->chaining) {
        size_t left = exchange->size - exchange->sent;
        count = smaller(left, smaller(next.expected, capacity - STATUS_BYTES));
        gc_move(response, card->port->buffer + exchange->sent, count);
        exchange->sent += count;
        exchange->status = status;
        left -= count;
        if (left == 0) {
            drop_buffer(card);
        } else {
            status = (gc_sw)(GC_SW_MORE_DATA + (left < SHORT_MAXIMUM ? left : 0));
        }
    }
    response[count] = (uint8_t)(status >> 8);
    response[count + 1] = (uint8_t)status;
    return count + STATUS_BYTES;
}

bool gc_card_only_reads(const gc_card *card, const uint8_t *command, size_t size)
{
    return card->store.mounted && card->recovered && !card->piv_selected && size > INS &&
           (command[INS] == GC_INS_SIGN || command[INS] == GC_INS_ECDH ||
            command[INS] == GC_INS_ECMQV);
}
