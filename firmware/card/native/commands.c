/* The native application's commands, and who may send them. */
#include "card/native/commands.h"

#include "card/core/access.h"
#include "card/core/scheme.h"
#include "card/native/attestation.h"
#include "card/native/backup.h"
#include "card/native/channel_keys.h"
#include "card/native/create.h"
#include "card/native/decrypt.h"
#include "card/native/export.h"
#include "card/native/key_management.h"
#include "card/native/objects.h"
#include "card/native/operations.h"
#include "card/native/pins.h"
#include "card/native/secrets.h"
#include "card/native/token.h"

#define NO_DATA GC_TAGS(0)
#define NEW_KEY_TAGS                                                                               \
    GC_TAG_CURVE, GC_TAG_DOMAIN, GC_TAG_HANDLE, GC_TAG_LABEL, GC_TAG_ID, GC_TAG_USAGE,             \
        GC_TAG_FLAGS, GC_TAG_KEY_TYPE, GC_TAG_PROPERTIES, GC_TAG_ATTRIBUTES
#define PADDING_TAGS GC_TAG_PADDING, GC_TAG_MASK_HASH, GC_TAG_CONTEXT
#ifdef GC_WITH_SIGN_INPUT
#define SIGNED_TAGS GC_TAG_DIGEST, GC_TAG_INPUT, PADDING_TAGS, GC_TAG_SALT_SIZE, GC_TAG_STEP
#else
#define SIGNED_TAGS GC_TAG_DIGEST
#endif
#ifdef GC_WITH_RSA
#define GENERATE_TAGS GC_TAG_PUBLIC_KEY, GC_TAG_EXPONENT
#else
#define GENERATE_TAGS GC_TAG_PUBLIC_KEY
#endif
#define CHANGE_TAGS GC_TAG_LABEL, GC_TAG_ID, GC_TAG_PROPERTIES, GC_TAG_ATTRIBUTES, GC_TAG_VALUE

static const gc_command_rule commands[] = {
    {GC_INS_SIGN, GC_NEEDS_USER, gc_sign,
     GC_TAGS(GC_TAG_HANDLE, GC_TAG_HASH, GC_TAG_OPTIONS, SIGNED_TAGS), GC_P1_SIGN, GC_P2_SIGN},
    {GC_INS_ECDH, GC_NEEDS_USER, gc_derive_ecdh,
     GC_TAGS(GC_TAG_HANDLE, GC_TAG_POINT, GC_TAG_OPTIONS)},
    {GC_INS_ECMQV, GC_NEEDS_USER, gc_derive_ecmqv,
     GC_TAGS(GC_TAG_HANDLE, GC_TAG_POINT, GC_TAG_EPHEMERAL_HANDLE, GC_TAG_EPHEMERAL_POINT)},
#if defined(GC_WITH_NTRU) || defined(GC_WITH_RSA)
    {GC_INS_DECRYPT, GC_NEEDS_USER, gc_decrypt,
     GC_TAGS(GC_TAG_HANDLE, GC_TAG_INPUT, GC_TAG_USE, GC_TAG_HASH, PADDING_TAGS)},
#endif

    {GC_INS_GET_INFO, GC_NEEDS_NOTHING, gc_get_info, NO_DATA},
    {GC_INS_RANDOM, GC_NEEDS_NOTHING, gc_get_random, NO_DATA},
    {GC_INS_INITIALISE, GC_NEEDS_SECRET, gc_initialise,
     GC_TAGS(GC_TAG_LABEL, GC_TAG_ADMIN_PIN, GC_TAG_PIN, GC_TAG_USER_TRIES_MAX,
             GC_TAG_ADMIN_TRIES_MAX, GC_TAG_MIN_PIN_LENGTH, GC_TAG_ENTROPY)},
    {GC_INS_CONFIGURE, GC_NEEDS_ADMIN, gc_configure,
     GC_TAGS(GC_TAG_LABEL, GC_TAG_CHANNEL_REQUIRED)},
    {GC_INS_RESET, GC_NEEDS_ADMIN, gc_reset, NO_DATA},

    {GC_INS_VERIFY, GC_OWN_PARAMETERS, gc_verify, .tags = NULL},
    {GC_INS_CHANGE_PIN, GC_NEEDS_SECRET | GC_OWN_PARAMETERS, gc_change_pin,
     GC_TAGS(GC_TAG_PIN, GC_TAG_NEW_PIN)},
    {GC_INS_SET_USER_PIN, GC_NEEDS_SECRET | GC_NEEDS_ADMIN, gc_set_user_pin,
     GC_TAGS(GC_TAG_NEW_PIN), 0, GC_P2_USER_PIN},

    {GC_INS_GENERATE, GC_NEEDS_NOTHING, gc_generate, GC_TAGS(NEW_KEY_TAGS, GENERATE_TAGS)},
    {GC_INS_IMPORT, GC_NEEDS_SECRET | GC_NEEDS_USER, gc_import,
     GC_TAGS(NEW_KEY_TAGS, GC_TAG_PRIVATE_KEY, GC_TAG_POINT)},
    {GC_INS_GET_KEY, GC_NEEDS_NOTHING, gc_get_key, GC_TAGS(GC_TAG_HANDLE, GC_TAG_LABEL)},
    {GC_INS_LIST_KEYS, GC_NEEDS_NOTHING, gc_list_keys, GC_TAGS(GC_TAG_HANDLE)},
    {GC_INS_UPDATE_KEY, GC_NEEDS_USER, gc_update_key,
     GC_TAGS(GC_TAG_HANDLE, GC_TAG_LABEL, GC_TAG_ID)},
    {GC_INS_DELETE_KEY, GC_NEEDS_NOTHING, gc_delete_key, GC_TAGS(GC_TAG_HANDLE)},
    {GC_INS_PUT_CERTIFICATE, GC_NEEDS_NOTHING, gc_put_certificate,
     GC_TAGS(GC_TAG_HANDLE, GC_TAG_CERTIFICATE)},
    {GC_INS_GET_CERTIFICATE, GC_NEEDS_NOTHING, gc_get_certificate, GC_TAGS(GC_TAG_HANDLE)},

    {GC_INS_LIST_OBJECTS, GC_NEEDS_NOTHING, gc_list_objects, GC_TAGS(GC_TAG_HANDLE)},
    {GC_INS_GET_OBJECT, GC_NEEDS_NOTHING, gc_get_object, GC_TAGS(GC_TAG_HANDLE)},
    {GC_INS_READ_OBJECT, GC_NEEDS_NOTHING, gc_read_object, GC_TAGS(GC_TAG_HANDLE)},
    {GC_INS_CREATE_OBJECT, GC_NEEDS_SECRET, gc_create_object,
     GC_TAGS(CHANGE_TAGS, GC_TAG_CLASS, GC_TAG_FLAGS, GC_TAG_KEY_TYPE, GC_TAG_CURVE, GC_TAG_DOMAIN,
             GC_TAG_POINT, GC_TAG_VALUE_SIZE, GC_TAG_WRAPPING_HANDLE, GC_TAG_MODE, GC_TAG_SBOX)},
    {GC_INS_COPY_OBJECT, GC_NEEDS_SECRET, gc_copy_object,
     GC_TAGS(GC_TAG_HANDLE, GC_TAG_REVISION, CHANGE_TAGS, GC_TAG_FLAGS)},
    {GC_INS_UPDATE_OBJECT, GC_NEEDS_SECRET, gc_update_object,
     GC_TAGS(GC_TAG_HANDLE, GC_TAG_REVISION, CHANGE_TAGS)},
    {GC_INS_DELETE_OBJECT, GC_NEEDS_SECRET, gc_delete_object, GC_TAGS(GC_TAG_HANDLE)},
#ifdef GC_WITH_SECRETS
    {GC_INS_USE_SECRET, GC_NEEDS_SECRET, gc_use_secret,
     GC_TAGS(GC_TAG_HANDLE, GC_TAG_USE, GC_TAG_MODE, GC_TAG_HASH, GC_TAG_IV, GC_TAG_ASSOCIATED,
             GC_TAG_INPUT, GC_TAG_MAC, GC_TAG_OPTIONS, GC_TAG_SBOX)},
    {GC_INS_WRAP, GC_NEEDS_SECRET, gc_wrap_secret,
     GC_TAGS(GC_TAG_HANDLE, GC_TAG_MODE, GC_TAG_WRAPPING_HANDLE, GC_TAG_WRAPPING_KEY, GC_TAG_IV,
             GC_TAG_SBOX)},
#endif

    {GC_INS_ATTEST, GC_NEEDS_NOTHING, gc_attest, GC_TAGS(GC_TAG_HANDLE, GC_TAG_CHALLENGE)},
    {GC_INS_PUT_BACKUP_KEY, GC_NEEDS_SECRET | GC_NEEDS_ADMIN, gc_put_backup_key,
     GC_TAGS(GC_TAG_BACKUP_KEY)},
    {GC_INS_BACK_UP, GC_NEEDS_USER, gc_back_up, GC_TAGS(GC_TAG_HANDLE)},
    {GC_INS_RESTORE, GC_NEEDS_USER, gc_restore, GC_TAGS(GC_TAG_BACKUP, GC_TAG_LABEL)},
#ifdef GC_WITH_EXPORT
    {GC_INS_EXPORT_KEY, GC_NEEDS_SECRET | GC_NEEDS_USER, gc_export_key, GC_TAGS(GC_TAG_HANDLE)},
#endif

    {GC_INS_PUT_CHANNEL_KEYS, GC_OWN_PARAMETERS, gc_put_channel_keys, .tags = NULL},
    {GC_INS_DELETE_CHANNEL_KEYS, GC_NEEDS_SECRET | GC_NEEDS_ISSUER, gc_delete_channel_keys,
     NO_DATA},
};

gc_sw gc_native_process(gc_card *card, const gc_command *command, gc_writer *response)
{
    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++) {
        if (commands[i].instruction == command->instruction) {
            return gc_run_by_rule(card, command, response, &commands[i]);
        }
    }
    return GC_SW_UNKNOWN_INSTRUCTION;
}
