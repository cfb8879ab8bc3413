/* Joins packets into commands, cuts answers into packets, and keeps the slot's state. */
#include "ports/pico/usb_ccid.h"

#include "kernels/numbers/secret.h"

static const gc_ccid *reader;
static bool is_power_cut;

/* All of this starts over with the endpoints. */
static struct {
    bool is_open, is_notifying;

    struct {
        uint8_t message[GC_CCID_MAX_BYTES];
        size_t count;  /* of bytes that came, which may be more than fit */
        bool is_whole; /* the host is held off until it has been dealt with */
    } incoming;

    struct {
        enum {
            IDLE,
            COMMANDED, /* `message` is for the main loop to take */
            WORKING,   /* `message` keeps the command's header */
            ANSWERED,  /* `message` waits for the pipe */
        } volatile state;
        uint8_t message[GC_CCID_MAX_BYTES];
        size_t size;
    } slot;

    struct {
        uint8_t message[GC_CCID_MAX_BYTES];
        size_t size, sent;
        bool is_busy, has_more;
    } outgoing;

    /* An abort comes twice, in either order: as a control request and as a message. */
    struct {
        enum {
            NEITHER,
            REQUEST,
            MESSAGE,
        } seen;
        uint8_t sequence;
    } abort;
} pipes;

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* A message ends with a packet that is not full, which may be empty. */
static void send_next(void)
{
    const size_t size = smaller(pipes.outgoing.size - pipes.outgoing.sent, GC_USB_PACKET_BYTES);
    gc_usb_send(GC_USB_BULK_IN, pipes.outgoing.message + pipes.outgoing.sent, size);
    pipes.outgoing.sent += size;
    pipes.outgoing.has_more = size == GC_USB_PACKET_BYTES;
}

static void send(const uint8_t *message, size_t size)
{
    gc_copy(pipes.outgoing.message, message, size);
    pipes.outgoing.size = size;
    pipes.outgoing.is_busy = true;
    send_next();
}

static void listen(void)
{
    gc_wipe(&pipes.incoming, sizeof pipes.incoming);
    gc_usb_receive(GC_USB_BULK_OUT);
}

static void empty_slot(void)
{
    gc_wipe(pipes.slot.message, sizeof pipes.slot.message);
    pipes.slot.state = IDLE;
}

static bool is_answer_due(void)
{
    return pipes.slot.state == COMMANDED || pipes.slot.state == WORKING;
}

static void abort_command(void)
{
    if (is_answer_due()) {
        pipes.slot.size = gc_ccid_refuse(reader, pipes.slot.message, GC_CCID_ABORTED);
        pipes.slot.state = ANSWERED;
    }
}

static bool is_incoming_abort(void)
{
    return gc_ccid_is_abort(pipes.incoming.message, pipes.incoming.count);
}

/* Of a message that is too long only the header goes on, and so is refused for its length. */
static void accept_incoming(void)
{
    const size_t count = pipes.incoming.count;
    pipes.slot.size = count <= GC_CCID_MAX_BYTES ? count : GC_CCID_HEADER_BYTES;
    gc_copy(pipes.slot.message, pipes.incoming.message, pipes.slot.size);
    pipes.slot.state = COMMANDED;
    pipes.abort.seen = NEITHER;
}

static size_t answer_without_the_card(uint8_t *message)
{
    const uint8_t sequence = gc_ccid_sequence(message);
    const bool is_requested = pipes.abort.seen == REQUEST;
    if (is_incoming_abort() && (!is_requested || sequence == pipes.abort.sequence)) {
        pipes.abort.seen = is_requested ? NEITHER : MESSAGE;
        pipes.abort.sequence = sequence;
        return gc_ccid_confirm(reader, message);
    }
    return gc_ccid_refuse(reader, message, is_requested ? GC_CCID_ABORTED : GC_CCID_SLOT_BUSY);
}

/* Moves each message on that can move. */
static void advance(void)
{
    if (pipes.slot.state == ANSWERED && !pipes.outgoing.is_busy) {
        send(pipes.slot.message, pipes.slot.size);
        empty_slot();
    }
    if (!pipes.incoming.is_whole) {
        return;
    }
    if (pipes.slot.state == IDLE && pipes.abort.seen != REQUEST && !is_incoming_abort()) {
        accept_incoming();
        listen();
    } else if (!pipes.outgoing.is_busy) {
        send(pipes.incoming.message, answer_without_the_card(pipes.incoming.message));
        listen();
    }
}

/* Hosts send no empty packet after a full one, so the header's length ends a message too. What is
 * shorter than a header cannot be answered. */
static void receive(const uint8_t *packet, size_t size)
{
    const size_t kept = smaller(pipes.incoming.count, GC_CCID_MAX_BYTES);
    gc_copy(pipes.incoming.message + kept, packet, smaller(size, GC_CCID_MAX_BYTES - kept));
    pipes.incoming.count += size;
    if (pipes.incoming.count < GC_CCID_HEADER_BYTES) {
        listen();
    } else if (size == GC_USB_PACKET_BYTES && pipes.incoming.count - GC_CCID_HEADER_BYTES <
                                                  gc_ccid_length(pipes.incoming.message)) {
        gc_usb_receive(GC_USB_BULK_OUT);
    } else {
        pipes.incoming.is_whole = true;
        if (is_incoming_abort()) {
            abort_command();
        }
    }
}

void gc_usb_ccid_on_packet(const gc_usb_event *event)
{
    if (event->endpoint == GC_USB_INTERRUPT_IN) {
        pipes.is_notifying = false;
    } else if (event->endpoint == GC_USB_BULK_OUT) {
        receive(event->data, event->size);
    } else if (pipes.outgoing.has_more) {
        send_next();
    } else {
        gc_wipe(&pipes.outgoing, sizeof pipes.outgoing);
    }
    advance();
}

void gc_usb_ccid_drop_partial_message(void)
{
    if (!pipes.incoming.is_whole) {
        gc_wipe(&pipes.incoming, sizeof pipes.incoming);
    }
}

/* CCID 1.1, 5.3.1: until the message of the same number has come too, all others fail. */
void gc_usb_ccid_abort(uint8_t sequence)
{
    const bool is_complete = pipes.abort.seen == MESSAGE && pipes.abort.sequence == sequence;
    pipes.abort.seen = is_complete ? NEITHER : REQUEST;
    pipes.abort.sequence = sequence;
    abort_command();
    advance();
}

/* To the host, the card is newly inserted after each loss of power. */
static void announce_card(void)
{
    static const uint8_t SLOT_CHANGED[] = {0x50, 0x03};
    if (pipes.is_open && !pipes.is_notifying) {
        pipes.is_notifying = true;
        gc_usb_send(GC_USB_INTERRUPT_IN, SLOT_CHANGED, sizeof SLOT_CHANGED);
    }
}

void gc_usb_ccid_restart(bool is_open)
{
    gc_wipe(&pipes, sizeof pipes);
    pipes.is_open = is_open;
    is_power_cut = true;
    if (is_open) {
        listen();
        announce_card();
    }
}

void gc_usb_ccid_suspend(void)
{
    is_power_cut = true;
    abort_command();
    advance();
}

void gc_usb_ccid_resume(void)
{
    announce_card();
}

void gc_usb_ccid_init(const gc_ccid *ccid)
{
    reader = ccid;
}

bool gc_usb_ccid_take_power_cut(void)
{
    const bool was_cut = is_power_cut;
    is_power_cut = false;
    return was_cut;
}

size_t gc_usb_ccid_take(uint8_t message[GC_CCID_MAX_BYTES])
{
    if (pipes.slot.state != COMMANDED) {
        return 0;
    }
    pipes.slot.state = WORKING;
    gc_copy(message, pipes.slot.message, pipes.slot.size);
    return pipes.slot.size;
}

bool gc_usb_ccid_is_awaited(void)
{
    return pipes.slot.state == WORKING;
}

void gc_usb_ccid_give(const uint8_t *message, size_t size)
{
    if (gc_usb_ccid_is_awaited()) {
        gc_copy(pipes.slot.message, message, size);
        pipes.slot.size = size;
        pipes.slot.state = ANSWERED;
        advance();
    }
}

/* A command that is not yet taken waits for the end of one that was given up. */
void gc_usb_ccid_ask_for_time(void)
{
    uint8_t header[GC_CCID_HEADER_BYTES];
    gc_copy(header, pipes.slot.message, sizeof header);
    if (is_answer_due() && !pipes.outgoing.is_busy && gc_ccid_extend_time(reader, header)) {
        send(header, sizeof header);
    }
}
