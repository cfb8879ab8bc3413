/* DECRYPT, with an NTRU key. */
#ifndef GC_CARD_NATIVE_DECRYPT_H
#define GC_CARD_NATIVE_DECRYPT_H

#include "card/core/command.h"

gc_sw gc_decrypt(gc_card *card, const gc_command *command, gc_writer *response);

#endif
