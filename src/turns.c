/* One shared deadline says whose turn it is. */
#include "src/turns.h"

#include <stdatomic.h>

#include "sim/os/os.h"

/* Long enough for a thread that did fall asleep to wake and use its turn. */
enum {
    TURN_NANOSECONDS = 200000
};

/* When the present turn is over at the latest, or 0; and that of this thread's last turn. */
static _Atomic int64_t turn_end;
static _Thread_local int64_t own_turn_end;

int gc_transmit_in_turn(gc_sim *sim, const uint8_t *command, size_t command_size, uint8_t *response)
{
    size_t size = GC_SIM_MAX_RESPONSE_BYTES;
    atomic_compare_exchange_strong(&turn_end, &own_turn_end, 0);
    const gc_sim_status status = gc_sim_transmit(sim, command, command_size, response, &size);

    const int64_t awaited = turn_end;
    while (turn_end == awaited && gc_now() < awaited) {
        gc_yield();
    }
    turn_end = own_turn_end = gc_now() + TURN_NANOSECONDS;
    return status == GC_SIM_OK ? (int)size : -(int)status;
}
