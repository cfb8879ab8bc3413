/* The PIV application's commands, and who may send them. */
#include "card/piv/commands.h"

#include "card/piv/keys.h"
#include "card/piv/management.h"
#include "card/piv/objects.h"
#include "card/piv/operations.h"
#include "card/piv/pins.h"
#include "card/piv/protocol.h"

enum {
    INS_VERIFY = 0x20,
    INS_CHANGE_REFERENCE_DATA = 0x24,
    INS_RESET_RETRY_COUNTER = 0x2C,
    INS_GENERATE = 0x47,
    INS_GENERAL_AUTHENTICATE = 0x87,
    INS_GET_DATA = 0xCB,
    INS_PUT_DATA = 0xDB,
    INS_MOVE_KEY = 0xF6,
    INS_GET_METADATA = 0xF7,
    INS_GET_SERIAL = 0xF8,
    INS_GET_VERSION = 0xFD,
    INS_IMPORT = 0xFE,
    INS_SET_MANAGEMENT_KEY = 0xFF,
};

static gc_sw select_piv(gc_card *card, const gc_command *command, gc_writer *response)
{
    (void)card;
    if (command->p2 == 0) {
        gc_write_bytes(response, GC_PIV_BYTES("\x61\x11\x4F\x06" GC_PIV_APPLICATION
                                              "\x79\x07\x4F\x05" GC_PIV_PROVIDER));
    }
    return GC_SW_OK;
}

/* Clients take this for a YubiKey's firmware, and 5.7 is the first with all the extensions here. */
static gc_sw get_version(gc_card *card, const gc_command *command, gc_writer *response)
{
    (void)card;
    (void)command;
    gc_write_bytes(response, GC_PIV_BYTES("\x05\x07\x00"));
    return GC_SW_OK;
}

static gc_sw get_serial(gc_card *card, const gc_command *command, gc_writer *response)
{
    (void)command;
    gc_write_bytes(response, (gc_bytes){card->settings.serial, sizeof(uint32_t)});
    return GC_SW_OK;
}

static gc_sw get_metadata(gc_card *card, const gc_command *command, gc_writer *response)
{
    if (command->p1 != 0) {
        return GC_SW_WRONG_PARAMETERS;
    }
    if (command->p2 == GC_PIV_PIN || command->p2 == GC_PIV_PUK) {
        return gc_piv_describe_pin(card, command, response);
    }
    return command->p2 == GC_PIV_MANAGEMENT
               ? gc_piv_describe_management_key(card, command, response)
               : gc_piv_describe_key(card, command, response);
}

static gc_sw general_authenticate(gc_card *card, const gc_command *command, gc_writer *response)
{
    return command->p2 == GC_PIV_MANAGEMENT ? gc_piv_authenticate(card, command, response)
                                            : gc_piv_use_key(card, command, response);
}

/* What a command needs. Where that depends on its data, the handler asks for more. */
enum {
    ANYONE = 0,
    MANAGER = 1,
    SECRET = 2, /* the secure channel, if the card requires it */
};

static const struct {
    uint8_t instruction, needs;
    gc_handler *handler;
} commands[] = {
    {GC_INS_SELECT, ANYONE, select_piv},
    {INS_GET_VERSION, ANYONE, get_version},
    {INS_GET_SERIAL, ANYONE, get_serial},
    {INS_GET_METADATA, ANYONE, get_metadata},
    {INS_GET_DATA, ANYONE, gc_piv_get_data},
    {INS_GENERAL_AUTHENTICATE, ANYONE, general_authenticate},
    {INS_VERIFY, ANYONE, gc_piv_verify},
    {INS_CHANGE_REFERENCE_DATA, SECRET, gc_piv_change_pin},
    {INS_RESET_RETRY_COUNTER, SECRET, gc_piv_unblock_pin},
    {INS_PUT_DATA, MANAGER, gc_piv_put_data},
    {INS_GENERATE, MANAGER, gc_piv_generate},
    {INS_IMPORT, MANAGER | SECRET, gc_piv_import},
    {INS_MOVE_KEY, MANAGER, gc_piv_delete},
    {INS_SET_MANAGEMENT_KEY, MANAGER | SECRET, gc_piv_set_management_key},
};

/* PIV's clients know only the status words of ISO 7816-4. */
static gc_sw in_piv_terms(gc_sw status)
{
    switch (status) {
    case GC_SW_NOT_INITIALISED:
    case GC_SW_PIN_NOT_SET:
        return GC_SW_PIN_LOCKED;
    case GC_SW_CHANNEL_NEEDED:
        return GC_PIV_SW_DENIED;
    case GC_SW_PIN_LENGTH:
    case GC_SW_BAD_PRIVATE_KEY:
        return GC_SW_BAD_DATA;
    default:
        return status >= GC_SW_POINT_ENCODING && status <= GC_SW_POINT_OFF_SUBGROUP ? GC_SW_BAD_DATA
                                                                                    : status;
    }
}

gc_sw gc_piv_process(gc_card *card, const gc_command *command, gc_writer *response)
{
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++) {
        if (commands[i].instruction != command->instruction) {
            continue;
        }
        if (((commands[i].needs & MANAGER) && !gc_piv_is_manager(card)) ||
            ((commands[i].needs & SECRET) && gc_may_carry_secrets(card, command) != GC_SW_OK)) {
            return GC_PIV_SW_DENIED;
        }
        return in_piv_terms(commands[i].handler(card, command, response));
    }
    return GC_SW_UNKNOWN_INSTRUCTION;
}
