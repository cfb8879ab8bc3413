/* Holds a command to its rule. */
#include "card/core/access.h"

#include "card/core/pins.h"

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

static gc_sw admit(const gc_card *card, const gc_command *command, const gc_command_rule *rule)
{
    if (!(rule->needs & GC_OWN_PARAMETERS) &&
        (command->p1 != rule->p1 || command->p2 != rule->p2)) {
        return GC_SW_WRONG_PARAMETERS;
    }
    if (rule->tags != NULL && !gc_tlv_only(command->data, rule->tags)) {
        return GC_SW_BAD_DATA;
    }
    if ((rule->needs & GC_NEEDS_SECRET) && gc_may_carry_secrets(card, command) != GC_SW_OK) {
        return GC_SW_CHANNEL_NEEDED;
    }
    if (rule->needs & GC_NEEDS_USER) {
        return gc_require_user(card);
    }
    if (rule->needs & GC_NEEDS_ADMIN) {
        return gc_require_admin(card);
    }
    return rule->needs & GC_NEEDS_ISSUER ? gc_require_issuer(card) : GC_SW_OK;
}

gc_sw gc_run_by_rule(gc_card *card, const gc_command *command, gc_writer *response,
                     const gc_command_rule *rule)
{
    gc_sw status = admit(card, command, rule);
    return status == GC_SW_OK ? rule->handler(card, command, response) : status;
}
