/* Secret keys: AES and generic ones. They are the build option GAUSSCARD_SECRETS. */
#ifndef GC_CARD_NATIVE_SECRETS_H
#define GC_CARD_NATIVE_SECRETS_H

#include "card/core/command.h"
#include "card/core/records.h"

gc_handler gc_use_secret;  /* USE SECRET */
gc_handler gc_wrap_secret; /* WRAP */

/* Gives the secret key of CREATE OBJECT its value: as it came, unwrapped, or drawn at random. It
 * may write that to `room`. */
gc_sw gc_secret_prepare(gc_object *secret, const gc_card *card, const gc_command *command,
                        gc_writer *room);

#endif
