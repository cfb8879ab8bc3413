/* What the PIV application keeps in RAM. All zero is the state with nothing granted. */
#ifndef GC_CARD_PIV_STATE_H
#define GC_CARD_PIV_STATE_H

#include "kernels/aes.h"

typedef struct {
    /* The answer that would prove the management key, and the tag that it must come in; else 0. */
    uint8_t proof[GC_AES_BLOCK_BYTES];
    uint8_t proof_tag;

    bool pin_is_fresh;      /* no key has been used since VERIFY */
    uint32_t proof_epoch;   /* of the management key that `proof` is for */
    uint32_t manager_epoch; /* of the management key that was proved; 0 if none */
} gc_piv_state;

#endif
