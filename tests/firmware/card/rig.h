/* A small simulated card in a known state, sample commands for it, and a quick way back. */
#ifndef TESTS_CARD_RIG_H
#define TESTS_CARD_RIG_H

#include "card/wire/tlv.h"
#include "sim/controls.h"
#include "sim/handle.h"
#include "sim/sim.h"

enum {
    RIG_FLASH_BYTES = GC_SIM_MIN_FLASH_BYTES,
    RIG_WORDS = RIG_FLASH_BYTES / sizeof(uint32_t),
    RIG_MAX_DATA_BYTES = 768,
    RIG_MAX_SAMPLES = 64,
};

/* Says what failed, and aborts. */
#define REQUIRE(condition) ((condition) ? (void)0 : rig_fail(#condition, __FILE__, __LINE__))
_Noreturn void rig_fail(const char *condition, const char *file, int line);

typedef struct {
    const char *name;
    uint8_t header[4];
    uint8_t data[RIG_MAX_DATA_BYTES];
    size_t size;
} rig_sample;

extern gc_sim *rig;
extern rig_sample rig_samples[];
extern size_t rig_sample_count;

/* What the last command returned, without the status word. */
extern gc_bytes rig_response;

/* The private key of the key that is labelled "known", which no response may ever hold. */
extern const gc_bytes rig_known_key;
extern const gc_scp03_keys rig_channel_keys;

/* Everything about the card, so that it can be put back in a microsecond. */
typedef struct {
    gc_card card;
    gc_entropy entropy;
    uint32_t flash[RIG_WORDS];
    uint8_t writes[RIG_WORDS];
    uint32_t index[RIG_WORDS / 4];
} rig_state;

/* Makes the card. `blank` gets it as it was made. It is left with keys, a certificate, a device
 * key, a backup key and both logins. From then on, programming a word three times aborts. */
void rig_start(rig_state *blank);

/* The card must have no session key. */
void rig_save(rig_state *state);
void rig_load(const rig_state *state);

const rig_sample *rig_find(const char *name);

/* These return the status word, or else a gc_sim_status. Without a `channel`, a sample goes plain.
 */
unsigned rig_transmit(const uint8_t *apdu, size_t size);
unsigned rig_send(const uint8_t header[4], const uint8_t *data, size_t size);
unsigned rig_send_sample(const rig_sample *sample, gc_scp03 *channel);
unsigned rig_run(const char *name);

bool rig_open_channel(gc_scp03 *channel, const gc_scp03_keys *keys);

bool rig_flash_holds(gc_bytes bytes);

/* The key in slot 9A starts as rig_known_key does, so that one search finds either. */
#define RIG_PIV_KEY "\x01known secret! in a slot of PIV."
#define RIG_MANAGEMENT_KEY "thirty-two bytes for the manager"
#define RIG_NEW_MANAGEMENT_KEY "thirty-two bytes that succeed it"
#define RIG_PUK "puk-puk!"

/* Follows rig_start(). It adds PIV's samples, and leaves PIV selected, with a PUK, a key, an
 * object, and the management key proved. */
void rig_start_piv(void);

/* Selects PIV, and proves the management key if it is still the first one. */
bool rig_become_manager(void);

#endif
