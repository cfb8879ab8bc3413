/* The table of the types of key pair. */
#include "host/model/pair_types.h"

#include "host/model/dstu.h"
#include "host/model/elliptic.h"

static const gc_pair_type *const TYPES[] = {
    &gc_elliptic_type,
    &gc_dstu_type,
    NULL,
};

const gc_pair_type *gc_pair_type_of(CK_KEY_TYPE type)
{
    const gc_pair_type *const *found = TYPES;
    while (*found && (*found)->type != type) {
        found++;
    }
    return *found;
}

const gc_pair_type *gc_pair_type_on_card(uint8_t card_type)
{
    const gc_pair_type *const *found = TYPES;
    while (*found && (*found)->card_type != card_type) {
        found++;
    }
    return *found;
}
