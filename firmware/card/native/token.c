/* The token as a whole: its information, initialisation, settings and reset. */
#include "card/native/token.h"

#include "card/core/entropy.h"
#include "card/core/keys.h"
#include "card/core/mount.h"
#include "card/core/pins.h"
#include "card/core/seed.h"
#include "card/core/settings.h"
#include "card/native/backup.h"
#include "card/store/read.h"
#include "card/wire/text.h"
#include "kernels/numbers/secret.h"

enum {
    FIRMWARE_VERSION = 0x000300,
    FEATURES = GC_FEATURE_ECMQV | GC_FEATURE_CHANNEL | GC_FEATURE_ATTESTATION |
#ifdef GC_WITH_PIV
        GC_FEATURE_PIV |
#endif
#ifdef GC_WITH_SECRETS
        GC_FEATURE_SECRETS |
#endif
#ifdef GC_WITH_NTRU
        GC_FEATURE_NTRU |
#endif
#ifdef GC_WITH_RSA
        GC_FEATURE_RSA |
#endif
#ifdef GC_WITH_EDWARDS
        GC_FEATURE_EDWARDS |
#endif
        GC_FEATURE_BACKUP | GC_FEATURE_OBJECTS,
};

static uint32_t flag_if(bool condition, uint32_t flag)
{
    return condition ? flag : 0;
}

static uint32_t state_of(const gc_card *card, const gc_command *command, gc_pin_status user)
{
    return flag_if(gc_is_initialised(card), GC_STATE_INITIALISED) |
           flag_if(user.set, GC_STATE_USER_PIN_SET) |
           flag_if(gc_is_logged_in(card, GC_PIN_USER), GC_STATE_USER_LOGGED_IN) |
           flag_if(gc_is_logged_in(card, GC_PIN_ADMIN), GC_STATE_ADMIN_LOGGED_IN) |
           flag_if(command->secure, GC_STATE_CHANNEL_OPEN) |
           flag_if(card->settings.channel_required, GC_STATE_CHANNEL_REQUIRED) |
           flag_if(gc_store_has(&card->store, GC_RECORD_DEVICE_KEY, GC_HANDLE_DEVICE),
                   GC_STATE_DEVICE_KEY);
}

static uint32_t field_kinds(void)
{
    uint32_t kinds = 0;
    for (gc_field_kind kind = GC_FIELD_PRIME; kind <= GC_FIELD_EXTENSION; kind++) {
        kinds |= flag_if(gc_field_supported(kind), UINT32_C(1) << kind);
    }
    return kinds;
}

static void write_store_info(gc_writer *response, const gc_card *card)
{
    const gc_store *store = &card->store;
    const gc_port *port = store->port;
    uint32_t capacity = gc_store_capacity(store);
    bool indexable = store->count + 1 < port->index_entries;
    gc_write_number(response, GC_TAG_KEY_COUNT, (uint32_t)gc_key_count(card), 4);
    gc_write_number(response, GC_TAG_FREE_BYTES, indexable ? capacity - store->live_bytes : 0, 4);
    gc_write_number(response, GC_TAG_TOTAL_BYTES, capacity, 4);
    gc_write_number(response, GC_TAG_GENERATION,
                    store->fingerprints[GC_RECORD_KEY] ^
                        store->fingerprints[GC_RECORD_CERTIFICATE] ^
                        store->fingerprints[GC_RECORD_OBJECT],
                    4);
    gc_write_number(response, GC_TAG_MAX_CERTIFICATE,
                    (uint32_t)(port->buffer_bytes - GC_BUFFER_OVERHEAD_BYTES), 2);
}

gc_sw gc_get_info(gc_card *card, const gc_command *command, gc_writer *response)
{
    const gc_settings *settings = &card->settings;
    gc_pin_status user = gc_pin_status_of(card, GC_PIN_USER);
    gc_pin_status admin = gc_pin_status_of(card, GC_PIN_ADMIN);
    const uint32_t features = FEATURES | flag_if(gc_keeps_seed(card), GC_FEATURE_SEED);
    gc_write_number(response, GC_TAG_VERSION, GC_PROTOCOL_VERSION, 1);
    gc_write_number(response, GC_TAG_FIRMWARE, FIRMWARE_VERSION, 3);
    gc_write_tlv(response, GC_TAG_SERIAL, (gc_bytes){settings->serial, GC_SERIAL_BYTES});
    gc_write_tlv(response, GC_TAG_LABEL, (gc_bytes){settings->label, settings->label_size});
    gc_write_number(response, GC_TAG_STATE, state_of(card, command, user), 1);
    gc_write_number(response, GC_TAG_FEATURES, features, features > UINT8_MAX ? 2 : 1);
    gc_write_number(response, GC_TAG_FIELD_KINDS, field_kinds(), 1);
    gc_write_number(response, GC_TAG_USER_TRIES, user.tries, 1);
    gc_write_number(response, GC_TAG_USER_TRIES_MAX, user.max_tries, 1);
    gc_write_number(response, GC_TAG_ADMIN_TRIES, admin.tries, 1);
    gc_write_number(response, GC_TAG_ADMIN_TRIES_MAX, admin.max_tries, 1);
    gc_write_number(response, GC_TAG_MIN_PIN_LENGTH, settings->min_pin_bytes, 1);
    write_store_info(response, card);
    gc_write_number(response, GC_TAG_MAX_APDU, (uint32_t)card->port->apdu_bytes, 2);
    gc_write_number(response, GC_TAG_CHANNEL_VERSION, settings->channel_version, 1);
    gc_write_backup_key_check(response, card);
    gc_write_number(response, GC_TAG_MINOR_VERSION, GC_PROTOCOL_MINOR, 1);
    return GC_SW_OK;
}

gc_sw gc_get_random(gc_card *card, const gc_command *command, gc_writer *response)
{
    size_t size = command->expected < GC_MAX_RANDOM_BYTES ? command->expected : GC_MAX_RANDOM_BYTES;
    uint8_t *bytes = gc_write_space(response, size);
    return bytes != NULL ? gc_random(card, bytes, size) : GC_SW_WRONG_LENGTH;
}

static bool is_token_label(gc_bytes label)
{
    return label.size <= GC_MAX_TOKEN_LABEL_BYTES && gc_is_text(label);
}

static void set_label(gc_settings *settings, gc_bytes label)
{
    gc_wipe(settings->label, sizeof settings->label);
    gc_move(settings->label, label.data, label.size);
    settings->label_size = (uint8_t)label.size;
}

typedef struct {
    uint32_t user_tries, admin_tries, min_bytes;
} pin_policy;

static bool read_policy(pin_policy *policy, gc_bytes data)
{
    *policy = (pin_policy){GC_DEFAULT_TRIES, GC_DEFAULT_TRIES, GC_MIN_PIN_BYTES};
    return gc_tlv_number(&policy->user_tries, data, GC_TAG_USER_TRIES_MAX) &&
           gc_tlv_number(&policy->admin_tries, data, GC_TAG_ADMIN_TRIES_MAX) &&
           gc_tlv_number(&policy->min_bytes, data, GC_TAG_MIN_PIN_LENGTH) &&
           policy->user_tries >= 1 && policy->user_tries <= GC_MAX_TRIES &&
           policy->admin_tries >= 1 && policy->admin_tries <= GC_MAX_TRIES &&
           policy->min_bytes >= GC_MIN_PIN_BYTES && policy->min_bytes <= GC_MAX_PIN_BYTES;
}

static bool meets(const pin_policy *policy, gc_bytes pin)
{
    return pin.size >= policy->min_bytes && pin.size <= GC_MAX_PIN_BYTES;
}

gc_sw gc_initialise(gc_card *card, const gc_command *command, gc_writer *response)
{
    (void)response;
    gc_bytes label = gc_tlv_find(command->data, GC_TAG_LABEL);
    gc_bytes admin_pin = gc_tlv_find(command->data, GC_TAG_ADMIN_PIN);
    gc_bytes user_pin = gc_tlv_find(command->data, GC_TAG_PIN);
    gc_bytes entropy = gc_tlv_find(command->data, GC_TAG_ENTROPY);
    pin_policy policy;
    if (entropy.data != NULL && !gc_keeps_seed(card)) {
        return GC_SW_BAD_DATA;
    }
    if (gc_is_initialised(card)) {
        return GC_SW_ALREADY_INITIALISED;
    }
    if (label.data == NULL || !is_token_label(label)) {
        return GC_SW_BAD_LABEL;
    }
    if (!read_policy(&policy, command->data)) {
        return GC_SW_BAD_POLICY;
    }
    if (!meets(&policy, admin_pin) || (user_pin.data != NULL && !meets(&policy, user_pin))) {
        return GC_SW_PIN_LENGTH;
    }

    /* The settings decide. Should they not be written, recovery removes the PINs. */
    card->recovered = false;
    gc_sw status = entropy.data != NULL ? gc_seed_advance(card, entropy) : GC_SW_OK;
    if (status == GC_SW_OK) {
        status = gc_pin_set(card, GC_PIN_ADMIN, admin_pin, (uint8_t)policy.admin_tries);
    }
    if (status == GC_SW_OK) {
        status = gc_pin_set(card, GC_PIN_USER, user_pin, (uint8_t)policy.user_tries);
    }
    if (status != GC_SW_OK) {
        return status;
    }
    gc_settings settings = card->settings;
    settings.epoch = gc_next_epoch(card);
    settings.min_pin_bytes = (uint8_t)policy.min_bytes;
    set_label(&settings, label);
    return gc_save_settings(card, &settings);
}

gc_sw gc_configure(gc_card *card, const gc_command *command, gc_writer *response)
{
    (void)response;
    gc_bytes label = gc_tlv_find(command->data, GC_TAG_LABEL);
    uint32_t required = card->settings.channel_required;
    if (!gc_tlv_number(&required, command->data, GC_TAG_CHANNEL_REQUIRED) || required > 1) {
        return GC_SW_BAD_DATA;
    }
    if (!is_token_label(label)) {
        return GC_SW_BAD_LABEL;
    }
    /* An admin who cannot open the channel would be locked out for good. */
    if (required && card->settings.channel_version == 0) {
        return GC_SW_NO_CHANNEL_KEYS;
    }
    if (required && !command->secure) {
        return GC_SW_CHANNEL_NEEDED;
    }
    gc_settings settings = card->settings;
    settings.channel_required = (uint8_t)required;
    if (label.data != NULL) {
        set_label(&settings, label);
    }
    return gc_save_settings(card, &settings);
}

gc_sw gc_reset(gc_card *card, const gc_command *command, gc_writer *response)
{
    (void)command;
    (void)response;
    gc_settings settings = card->settings;
    settings.epoch = 0;
    settings.min_pin_bytes = 0;
    set_label(&settings, (gc_bytes){NULL, 0});

    /* The settings decide, and recovery erases all that belonged to the owner. */
    card->recovered = false;
    gc_sw status = gc_save_settings(card, &settings);
    return status == GC_SW_OK ? gc_card_recover(card) : status;
}
