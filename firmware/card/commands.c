/* The native application's commands, and who may send them. */
#include "card/native.h"

/* What a command needs. Where that depends on its data, the handler asks for more. */
enum {
    ANYONE = 0,
    USER = 1,
    ADMIN = 2,
    ISSUER = 4,
    SECRET = 8,          /* the secure channel, if the card requires it */
    OWN_PARAMETERS = 16, /* the handler reads P1 and P2 */
};

typedef struct {
    uint8_t instruction;
    uint8_t needs;
    gc_handler *handler;
    const uint8_t *tags; /* NULL if the data is not TLV */
    uint8_t p1, p2;
} command_entry;

#define TAGS(...) .tags = (const uint8_t[]){__VA_ARGS__, 0}
#define NO_DATA TAGS(0)
#define NEW_KEY_TAGS                                                                               \
    GC_TAG_CURVE, GC_TAG_DOMAIN, GC_TAG_HANDLE, GC_TAG_LABEL, GC_TAG_ID, GC_TAG_USAGE, GC_TAG_FLAGS

static const command_entry commands[] = {
    {GC_INS_SIGN, USER, gc_sign, TAGS(GC_TAG_HANDLE, GC_TAG_HASH, GC_TAG_OPTIONS, GC_TAG_DIGEST),
     GC_P1_SIGN, GC_P2_SIGN},
    {GC_INS_ECDH, USER, gc_derive_ecdh, TAGS(GC_TAG_HANDLE, GC_TAG_POINT, GC_TAG_OPTIONS)},
    {GC_INS_ECMQV, USER, gc_derive_ecmqv,
     TAGS(GC_TAG_HANDLE, GC_TAG_POINT, GC_TAG_EPHEMERAL_HANDLE, GC_TAG_EPHEMERAL_POINT)},

    {GC_INS_GET_INFO, ANYONE, gc_get_info, NO_DATA},
    {GC_INS_RANDOM, ANYONE, gc_get_random, NO_DATA},
    {GC_INS_INITIALISE, SECRET, gc_initialise,
     TAGS(GC_TAG_LABEL, GC_TAG_ADMIN_PIN, GC_TAG_PIN, GC_TAG_USER_TRIES_MAX, GC_TAG_ADMIN_TRIES_MAX,
          GC_TAG_MIN_PIN_LENGTH)},
    {GC_INS_CONFIGURE, ADMIN, gc_configure, TAGS(GC_TAG_LABEL, GC_TAG_CHANNEL_REQUIRED)},
    {GC_INS_RESET, ADMIN, gc_reset, NO_DATA},

    {GC_INS_VERIFY, OWN_PARAMETERS, gc_verify, .tags = NULL},
    {GC_INS_CHANGE_PIN, SECRET | OWN_PARAMETERS, gc_change_pin, TAGS(GC_TAG_PIN, GC_TAG_NEW_PIN)},
    {GC_INS_SET_USER_PIN, SECRET | ADMIN, gc_set_user_pin, TAGS(GC_TAG_NEW_PIN), 0, GC_P2_USER_PIN},

    {GC_INS_GENERATE, ANYONE, gc_generate, TAGS(NEW_KEY_TAGS)},
    {GC_INS_IMPORT, SECRET | USER, gc_import, TAGS(NEW_KEY_TAGS, GC_TAG_PRIVATE_KEY)},
    {GC_INS_GET_KEY, ANYONE, gc_get_key, TAGS(GC_TAG_HANDLE, GC_TAG_LABEL)},
    {GC_INS_LIST_KEYS, ANYONE, gc_list_keys, TAGS(GC_TAG_HANDLE)},
    {GC_INS_UPDATE_KEY, USER, gc_update_key, TAGS(GC_TAG_HANDLE, GC_TAG_LABEL, GC_TAG_ID)},
    {GC_INS_DELETE_KEY, ANYONE, gc_delete_key, TAGS(GC_TAG_HANDLE)},
    {GC_INS_PUT_CERTIFICATE, ANYONE, gc_put_certificate, TAGS(GC_TAG_HANDLE, GC_TAG_CERTIFICATE)},
    {GC_INS_GET_CERTIFICATE, ANYONE, gc_get_certificate, TAGS(GC_TAG_HANDLE)},

    {GC_INS_ATTEST, ANYONE, gc_attest, TAGS(GC_TAG_HANDLE, GC_TAG_CHALLENGE)},
    {GC_INS_PUT_BACKUP_KEY, SECRET | ADMIN, gc_put_backup_key, TAGS(GC_TAG_BACKUP_KEY)},
    {GC_INS_BACK_UP, USER, gc_back_up, TAGS(GC_TAG_HANDLE)},
    {GC_INS_RESTORE, USER, gc_restore, TAGS(GC_TAG_BACKUP, GC_TAG_LABEL)},

    {GC_INS_PUT_CHANNEL_KEYS, OWN_PARAMETERS, gc_put_channel_keys, .tags = NULL},
    {GC_INS_DELETE_CHANNEL_KEYS, SECRET | ISSUER, gc_delete_channel_keys, NO_DATA},
#ifdef GC_WITH_PIV
    {GC_INS_CONFIGURE_PIV, SECRET | ADMIN, gc_piv_configure,
     TAGS(GC_TAG_MANAGEMENT_ALGORITHM, GC_TAG_MANAGEMENT_KEY, GC_TAG_PUK)},
#endif
};

static gc_sw require_login(const gc_card *card, gc_pin_id id, gc_sw refusal)
{
    if (!gc_is_initialised(card)) {
        return GC_SW_NOT_INITIALISED;
    }
    return gc_is_logged_in(card, id) ? GC_SW_OK : refusal;
}

gc_sw gc_require_user(const gc_card *card)
{
    return require_login(card, GC_PIN_USER, GC_SW_USER_LOGIN_NEEDED);
}

gc_sw gc_require_admin(const gc_card *card)
{
    return require_login(card, GC_PIN_ADMIN, GC_SW_ADMIN_LOGIN_NEEDED);
}

gc_sw gc_require_issuer(const gc_card *card)
{
    return gc_is_initialised(card) ? gc_require_admin(card) : GC_SW_OK;
}

static gc_sw admit(const gc_card *card, const gc_command *command, const command_entry *entry)
{
    if (!(entry->needs & OWN_PARAMETERS) &&
        (command->p1 != entry->p1 || command->p2 != entry->p2)) {
        return GC_SW_WRONG_PARAMETERS;
    }
    if (entry->tags != NULL && !gc_tlv_only(command->data, entry->tags)) {
        return GC_SW_BAD_DATA;
    }
    if ((entry->needs & SECRET) && gc_may_carry_secrets(card, command) != GC_SW_OK) {
        return GC_SW_CHANNEL_NEEDED;
    }
    if (entry->needs & USER) {
        return gc_require_user(card);
    }
    if (entry->needs & ADMIN) {
        return gc_require_admin(card);
    }
    return entry->needs & ISSUER ? gc_require_issuer(card) : GC_SW_OK;
}

gc_sw gc_native_process(gc_card *card, const gc_command *command, gc_writer *response)
{
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++) {
        if (commands[i].instruction == command->instruction) {
            gc_sw status = admit(card, command, &commands[i]);
            return status == GC_SW_OK ? commands[i].handler(card, command, response) : status;
        }
    }
    return GC_SW_UNKNOWN_INSTRUCTION;
}
