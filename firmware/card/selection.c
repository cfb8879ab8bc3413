/* SELECT, and the choice between the applications. */
#include "card/selection.h"

#include "card/core/channel.h"
#include "card/native/commands.h"
#include "card/piv/commands.h"
#include "card/piv/management.h"
#include "card/piv/protocol.h"

enum {
    MIN_AID_BYTES = 5,
    SELECT_WITHOUT_RESPONSE = 0x0C,
};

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
    if (names(command->data, GC_PIV_AID)) {
        card->piv_selected = true;
        return gc_piv_process(card, command, response);
    }
#endif
    (void)response;
    return GC_SW_NO_APPLICATION;
}

gc_handler *gc_handler_of(const gc_card *card, uint8_t instruction)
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
    if (instruction == GC_INS_CONFIGURE_PIV) {
        return gc_piv_configure;
    }
#endif
    (void)card;
    return gc_native_process;
}
