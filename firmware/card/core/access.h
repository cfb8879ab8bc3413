/* Who may send a command of the card's own protocol. */
#ifndef GC_CARD_CORE_ACCESS_H
#define GC_CARD_CORE_ACCESS_H

#include "card/core/command.h"

/* What a command needs. Where that depends on its data, the handler asks for more. */
enum {
    GC_NEEDS_NOTHING = 0,
    GC_NEEDS_USER = 1,
    GC_NEEDS_ADMIN = 2,
    GC_NEEDS_ISSUER = 4,
    GC_NEEDS_SECRET = 8,    /* the secure channel, if the card requires it */
    GC_OWN_PARAMETERS = 16, /* the handler reads P1 and P2 */
};

typedef struct {
    uint8_t instruction;
    uint8_t needs;
    gc_handler *handler;
    const uint8_t *tags; /* NULL if the data is not TLV */
    uint8_t p1, p2;
} gc_command_rule;

#define GC_TAGS(...) .tags = (const uint8_t[]){__VA_ARGS__, 0}

/* GC_SW_OK if the user is logged in; if the admin is; if the admin is or there is none yet. */
gc_sw gc_require_user(const gc_card *card);
gc_sw gc_require_admin(const gc_card *card);
gc_sw gc_require_issuer(const gc_card *card);

/* Checks the parameters, the tags, the channel and the login, in that order, and only then calls
 * the rule's handler. */
gc_sw gc_run_by_rule(gc_card *card, const gc_command *command, gc_writer *response,
                     const gc_command_rule *rule);

#endif
