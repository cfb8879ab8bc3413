/* Resets a part of the card's state. */
#include "card/core/state.h"

#include "kernels/numbers/secret.h"

void gc_forget_piv(gc_card *card)
{
#ifdef GC_WITH_PIV
    gc_wipe(&card->piv, sizeof card->piv);
#else
    (void)card;
#endif
}
