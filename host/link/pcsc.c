/* PC/SC through the system's library, which is loaded at run time so that only this needs it. */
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
    gc_pcsc_dword protocol, size;
} io_request;

static struct {
    gc_pcsc_long (*establish)(gc_pcsc_dword scope, const void *, const void *,
                              gc_pcsc_handle *context);
    gc_pcsc_long (*release)(gc_pcsc_handle context);
    gc_pcsc_long (*list)(gc_pcsc_handle context, const char *groups, char *names,
                         gc_pcsc_dword *size);
    gc_pcsc_long (*connect)(gc_pcsc_handle context, const char *name, gc_pcsc_dword share,
                            gc_pcsc_dword protocols, gc_pcsc_handle *card, gc_pcsc_dword *protocol);
    gc_pcsc_long (*status)(gc_pcsc_handle card, char *name, gc_pcsc_dword *name_size,
                           gc_pcsc_dword *state, gc_pcsc_dword *protocol, uint8_t *atr,
                           gc_pcsc_dword *atr_size);
    gc_pcsc_long (*disconnect)(gc_pcsc_handle card, gc_pcsc_dword disposition);
    gc_pcsc_long (*begin)(gc_pcsc_handle card);
    gc_pcsc_long (*end)(gc_pcsc_handle card, gc_pcsc_dword disposition);
    gc_pcsc_long (*transmit)(gc_pcsc_handle card, const io_request *, const uint8_t *apdu,
                             gc_pcsc_dword apdu_size, io_request *, uint8_t *response,
                             gc_pcsc_dword *size);
} pcsc;

typedef struct {
    gc_pcsc_handle context, card;
    gc_pcsc_dword protocol;
} connection_state;

/* The module's lock is held. */
static bool establish(gc_pcsc_handle *context)
{
    if (!pcsc.establish) {
        void *library = gc_library_load(GC_PCSC_LIBRARY);
        if (!library || !gc_library_find((void *)&pcsc.release, library, "SCardReleaseContext") ||
            !gc_library_find((void *)&pcsc.list, library, GC_PCSC_NARROW("SCardListReaders")) ||
            !gc_library_find((void *)&pcsc.connect, library, GC_PCSC_NARROW("SCardConnect")) ||
            !gc_library_find((void *)&pcsc.status, library, GC_PCSC_NARROW("SCardStatus")) ||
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
    gc_pcsc_handle context = 0;
    if (!establish(&context)) {
        return NULL;
    }
    gc_pcsc_dword size = MAX_NAMES_BYTES;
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
    gc_pcsc_dword size = sizeof atr, name_size = 0, card_state = 0, protocol = 0;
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
    gc_pcsc_dword received = (gc_pcsc_dword)*size;
    if (pcsc.transmit(state->card, &request, apdu.data, (gc_pcsc_dword)apdu.size, NULL, response,
                      &received) != 0) {
        return CKR_DEVICE_REMOVED;
    }
    *size = received;
    return CKR_OK;
}

const gc_reader_methods gc_pcsc_reader = {open_card, close_card, begin, end, transmit, true};
