/* What the parts of the native application share. docs/card-commands.md describes each command. */
#ifndef GC_CARD_NATIVE_H
#define GC_CARD_NATIVE_H

#include "card/application.h"

/* commands.c: checks access, parameters and tags, and calls one of the handlers below. */
gc_handler gc_native_process;

/* GC_SW_OK if the user is logged in; if the admin is; if the admin is or there is none yet. */
gc_sw gc_require_user(const gc_card *card);
gc_sw gc_require_admin(const gc_card *card);
gc_sw gc_require_issuer(const gc_card *card);

/* card.c: writes new settings, wipes the caller's copy, and ends the logins that they rule out. */
gc_sw gc_save_settings(gc_card *card, gc_settings *settings);

/* A number that no earlier write has had, for the next record to carry. */
static inline uint32_t gc_next_epoch(const gc_card *card)
{
    return card->store.sequence + 1;
}

void gc_forget_piv(gc_card *card);
void gc_digest_of(uint8_t *digest, gc_hash_id id, gc_bytes data);

/* pins.c */
gc_handler gc_verify, gc_change_pin, gc_set_user_pin;
void gc_end_stale_logins(gc_card *card);

/* token.c */
gc_handler gc_get_info, gc_get_random, gc_initialise, gc_configure, gc_reset;

/* text.c: whether the bytes are UTF-8 without control characters. */
bool gc_is_text(gc_bytes text);

/* create.c, manage.c and operations.c */
gc_handler gc_generate, gc_import;
gc_handler gc_get_key, gc_list_keys, gc_update_key, gc_delete_key;
gc_handler gc_put_certificate, gc_get_certificate;
gc_handler gc_sign, gc_derive_ecdh, gc_derive_ecmqv;
gc_handler gc_attest;

/* backup.c */
gc_handler gc_put_backup_key, gc_back_up, gc_restore;
void gc_write_backup_key_check(gc_writer *writer, const gc_card *card);

/* channel.c */
gc_handler gc_initialize_update, gc_put_channel_keys, gc_delete_channel_keys;

/* Takes EXTERNAL AUTHENTICATE as it came, with its MAC. */
gc_sw gc_channel_authenticate(gc_card *card, const uint8_t header[4], gc_bytes data);

/* Also ends what was granted inside the channel. */
void gc_channel_close(gc_card *card);

#endif
