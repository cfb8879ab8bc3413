/* Opens a command's template. */
#include "card/piv/template.h"

gc_bytes gc_piv_template(const gc_command *command, uint8_t tag, const uint8_t *allowed)
{
    gc_bytes members = gc_tlv_find(command->data, tag);
    bool valid = gc_tlv_only(command->data, (const uint8_t[]){tag, 0}) && members.data != NULL &&
                 gc_tlv_only(members, allowed);
    return valid ? members : (gc_bytes){NULL, 0};
}
