/* Turns the port's answer into a status word. */
#include "card/core/entropy.h"

gc_sw gc_random(const gc_card *card, uint8_t *out, size_t size)
{
    return card->port->random(card->port->context, out, size) ? GC_SW_OK : GC_SW_ENTROPY_FAILED;
}
