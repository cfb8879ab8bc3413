/* A simulator that stands in for a YubiKey 5. docs/reference/piv.md says how far the likeness goes.
 *
 * Its flash says what it is, so opening, snapshots and the controls are those of any card.
 */
#ifndef GC_SIM_YUBIKEY_H
#define GC_SIM_YUBIKEY_H

#include "sim/types.h"

typedef enum {
    GC_SIM_NO_YUBIKEY = 0,
    GC_SIM_YUBIKEY_5_4 = 54,
    GC_SIM_YUBIKEY_5_7 = 57,
} gc_sim_yubikey;

/* As gc_sim_create(), or as gc_sim_open_memory() if `path` is NULL. The card is as from the
 * factory, with PIV selected. It has no native application. */
gc_sim_status gc_sim_make_yubikey(gc_sim **sim, const char *path, gc_sim_yubikey firmware,
                                  const char *seed);

/* GC_SIM_NO_YUBIKEY also if the file can no longer be read. */
gc_sim_yubikey gc_sim_yubikey_of(gc_sim *sim);

/* A YubiKey's answer to reset, or else gc_sim_atr(). */
const uint8_t *gc_sim_atr_of(gc_sim *sim, size_t *size);

/* The DER of the root to which its attestations chain. `*size` is as in gc_sim_snapshot(), and
 * 2,048 bytes are enough. GC_SIM_BAD_ARGUMENT if the card is no YubiKey. */
gc_sim_status gc_sim_attestation_root(gc_sim *sim, uint8_t *out, size_t *size);

#endif
