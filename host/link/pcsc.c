/* PC/SC through pcsc-lite, which is loaded at run time so that the module needs it only for this.
 */
#include "host/link/pcsc.h"

#include <stdlib.h>
#include <string.h>

#include "host/pkcs11/constants.h"
#include "sim/os/os.h"

enum {
    SCOPE_SYSTEM = 2,
    SHARE_SHARED = 2,
    PROTOCOL_T0 = 1,
    PROTOCOL_T1 = 2,
    LEAVE_CARD = 0,
    MAX_NAMES_BYTES = 16384,
    HEADER_BYTES = 5,
    MAX_ATR_BYTES = 36,
};

typedef struct {
    unsigned long protocol, size;
} io_request;

static struct {
    long (*establish)(unsigned long scope, const void *, const void *, long *context);
    long (*release)(long context);
    long (*list)(long context, const char *groups, char *names, unsigned long *size);
    long (*connect)(long context, const char *name, unsigned long share, unsigned long protocols,
                    long *card, unsigned long *protocol);
    long (*status)(long card, char *name, unsigned long *name_size, unsigned long *state,
                   unsigned long *protocol, uint8_t *atr, unsigned long *atr_size);
    long (*disconnect)(long card, unsigned long disposition);
    long (*begin)(long card);
    long (*end)(long card, unsigned long disposition);
    long (*transmit)(long card, const io_request *, const uint8_t *apdu, unsigned long apdu_size,
                     io_request *, uint8_t *response, unsigned long *size);
} pcsc;

typedef struct {
    long context, card;
    unsigned long protocol;
} connection_state;

/* The module's lock is held. */
static bool establish(long *context)
{
    if (!pcsc.establish) {
        void *library = gc_library_load("libpcsclite.so.1");
        if (!library || !gc_library_find((void *)&pcsc.release, library, "SCardReleaseContext") ||
            !gc_library_find((void *)&pcsc.list, library, "SCardListReaders") ||
            !gc_library_find((void *)&pcsc.connect, library, "SCardConnect") ||
            !gc_library_find((void *)&pcsc.status, library, "SCardStatus") ||
            !gc_library_find((void *)&pcsc.disconnect, library, "SCardDisconnect") ||
            !gc_library_find((void *)&pcsc.begin, library, "SCardBeginTransaction") ||
            !gc_library_find((void *)&pcsc.end, library, "SCardEndTransaction") ||
            !gc_library_find((void *)&pcsc.transmit, library, "SCardTransmit") ||
            !gc_library_find((void *)&pcsc.establish, library, "SCardEstablishContext")) {
            return false;
        }
    }
    return pcsc.establish(SCOPE_SYSTEM, NULL, NULL, context) == 0;
}

char *gc_pcsc_readers(void)
{
    long context = 0;
    if (!establish(&context)) {
        return NULL;
    }
    unsigned long size = MAX_NAMES_BYTES;
    char *names = calloc(size + 2, 1);
    if (names && pcsc.list(context, NULL, names, &size) != 0) {
        free(names);
        names = NULL;
    }
    pcsc.release(context);
    return names;
}

static void close_card(void *connection, bool inherited)
{
    connection_state *state = connection;
    if (!inherited) {
        pcsc.disconnect(state->card, LEAVE_CARD);
        pcsc.release(state->context);
    }
    free(state);
}

/* A SELECT would end the login on many another maker's card, so we send none unless the answer to
 * reset has our name. */
static bool is_our_card(const connection_state *state)
{
    static const uint8_t NAME[] = {'g', 'a', 'u', 's', 's', 'c', 'a', 'r', 'd'};
    uint8_t atr[MAX_ATR_BYTES];
    unsigned long size = sizeof atr, name_size = 0, card_state = 0, protocol = 0;
    if (pcsc.status(state->card, NULL, &name_size, &card_state, &protocol, atr, &size) != 0) {
        return false;
    }
    for (size_t at = 0; at + sizeof NAME <= size && size <= sizeof atr; at++) {
        if (memcmp(atr + at, NAME, sizeof NAME) == 0) {
            return true;
        }
    }
    return false;
}

static CK_RV open_card(void **connection, const char *name)
{
    connection_state *state = calloc(1, sizeof *state);
    if (!state) {
        return CKR_HOST_MEMORY;
    }
    if (establish(&state->context)) {
        if (pcsc.connect(state->context, name, SHARE_SHARED, PROTOCOL_T0 | PROTOCOL_T1,
                         &state->card, &state->protocol) == 0) {
            if (!is_our_card(state)) {
                close_card(state, false);
                return CKR_TOKEN_NOT_RECOGNIZED;
            }
            *connection = state;
            return CKR_OK;
        }
        pcsc.release(state->context);
    }
    free(state);
    return CKR_TOKEN_NOT_PRESENT;
}

static CK_RV begin(void *connection)
{
    const connection_state *state = connection;
    return pcsc.begin(state->card) == 0 ? CKR_OK : CKR_DEVICE_REMOVED;
}

static void end(void *connection)
{
    const connection_state *state = connection;
    pcsc.end(state->card, LEAVE_CARD);
}

static CK_RV transmit(void *connection, gc_bytes apdu, uint8_t *response, size_t *size)
{
    const connection_state *state = connection;
    /* T=0 cannot carry both data and Le. The card then offers its response with 61xx. */
    if (state->protocol == PROTOCOL_T0 && apdu.size > HEADER_BYTES) {
        apdu.size = (size_t)HEADER_BYTES + apdu.data[HEADER_BYTES - 1];
    }
    const io_request request = {state->protocol, sizeof request};
    unsigned long received = *size;
    if (pcsc.transmit(state->card, &request, apdu.data, apdu.size, NULL, response, &received) !=
        0) {
        return CKR_DEVICE_REMOVED;
    }
    *size = received;
    return CKR_OK;
}

const gc_reader_methods gc_pcsc_reader = {open_card, close_card, begin, end, transmit, true};
