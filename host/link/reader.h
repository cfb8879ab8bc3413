/* A place where a card may be: the simulator, or a PC/SC reader. */
#ifndef GC_HOST_LINK_READER_H
#define GC_HOST_LINK_READER_H

#include "host/pkcs11/types.h"
#include "kernels/numbers/bytes.h"

/* After a failure the connection is good for nothing but `disconnect`. CKR_DEVICE_REMOVED stands
 * for a reset too: either way the card has forgotten our login. */
typedef struct {
    CK_RV (*connect)(void **connection, const char *name);

    /* `inherited`: the connection is the parent process's, and must not be disturbed. */
    void (*disconnect)(void *connection, bool inherited);

    /* Keep other programs off the card. */
    CK_RV (*begin)(void *connection);
    void (*end)(void *connection);

    /* On entry `*size` is the room in `response`, and on return the length with the status word. */
    CK_RV (*transmit)(void *connection, gc_bytes apdu, uint8_t *response, size_t *size);

    bool is_shared; /* with other programs */
} gc_reader_methods;

#endif
