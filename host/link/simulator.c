/* Gives each connection a handle of the simulator. */
#include "host/link/simulator.h"

#include "host/pkcs11/constants.h"
#include "sim/sim.h"

static CK_RV meaning(gc_sim_status status, CK_RV if_absent)
{
    switch (status) {
    case GC_SIM_OK:
        return CKR_OK;
    case GC_SIM_NOT_FOUND:
    case GC_SIM_REMOVED:
        return if_absent;
    case GC_SIM_FOREIGN:
    case GC_SIM_NEWER:
        return CKR_TOKEN_NOT_RECOGNIZED;
    default:
        return CKR_DEVICE_ERROR;
    }
}

static CK_RV open_card(void **connection, const char *name)
{
    gc_sim *sim = NULL;
    const gc_sim_status status =
        *name ? gc_sim_open(&sim, name) : gc_sim_open_memory(&sim, 0, NULL);
    *connection = sim;
    return meaning(status, CKR_TOKEN_NOT_PRESENT);
}

static void close_card(void *connection, bool inherited)
{
    (void)inherited;
    gc_sim_close(connection);
}

/* Each handle is a card of its own, which no other program can reach. */
static CK_RV begin(void *connection)
{
    (void)connection;
    return CKR_OK;
}

static void end(void *connection)
{
    (void)connection;
}

static CK_RV transmit(void *connection, gc_bytes apdu, uint8_t *response, size_t *size)
{
    return meaning(gc_sim_transmit(connection, apdu.data, apdu.size, response, size),
                   CKR_DEVICE_REMOVED);
}

const gc_reader_methods gc_simulator_reader = {open_card, close_card, begin, end, transmit, false};
