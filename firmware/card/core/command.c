/* Whether a command came in a way that is fit for secrets. */
#include "card/core/command.h"

gc_sw gc_may_carry_secrets(const gc_card *card, const gc_command *command)
{
    return command->secure || !card->settings.channel_required ? GC_SW_OK : GC_SW_CHANNEL_NEEDED;
}
