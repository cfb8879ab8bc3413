/* A small simulated card in a known state, sample commands for it, and a quick way back. */
#ifndef TESTS_CARD_RIG_H
#define TESTS_CARD_RIG_H

#include "card/wire/tlv.h"
#include "sim/controls.h"
#include "sim/handle.h"
#include "sim/sim.h"

/* With this set, the card is like the Pico, in four blocks: it has the flash of torn_flash.h, takes
 * large certificates, and keeps a seed. */
#ifndef RIG_PAGED
#define RIG_PAGED 0
#endif

enum {
    RIG_BLOCK_BYTES = RIG_PAGED ? 16384 : GC_MIN_BLOCK_BYTES,
    RIG_FLASH_BYTES = 4 * RIG_BLOCK_BYTES,
    RIG_CERTIFICATE_BYTES = 8192, /* the largest, if it is paged */
    RIG_WORDS = RIG_FLASH_BYTES / sizeof(uint32_t),
    RIG_MAX_DATA_BYTES = RIG_PAGED ? RIG_CERTIFICATE_BYTES + 16 : 768,
    RIG_MAX_SAMPLES = 160,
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

/* Whether the last step was a write to the spare block, of which mounting reads only the header. */
extern bool rig_wrote_to_spare;

/* The private key of the key that is labelled "known", which no response may ever hold. */
extern const gc_bytes rig_known_key;
extern const gc_scp03_keys rig_channel_keys;

/* The start of each share of the seed that the card has stirred in. One that repeats aborts. */
typedef struct {
    bool is_seeded;
    size_t count;
    uint64_t shares[16];
} rig_seeding;

/* Everything about the card, so that it can be put back in a microsecond. */
typedef struct {
    gc_card card;
    gc_entropy entropy;
    rig_seeding seeding;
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

/* Starts the chip afresh. The source of one that keeps a seed then repeats itself. */
void rig_restart(void);

const rig_sample *rig_find(const char *name);

/* These return the status word, or else a gc_sim_status. Without a `channel`, a sample goes plain.
 */
unsigned rig_transmit(const uint8_t *apdu, size_t size);
unsigned rig_send(const uint8_t header[4], const uint8_t *data, size_t size);
unsigned rig_send_sample(const rig_sample *sample, gc_scp03 *channel);
unsigned rig_run(const char *name);

/* A sample is begun, and then given its data. It may be run at once, or once and be forgotten. */
#define TEXT(literal) ((gc_bytes){(const uint8_t *)(literal), sizeof(literal) - 1})
void rig_begin(const char *name, uint8_t instruction, uint8_t p1, uint8_t p2);
void rig_begin_on(const char *name, uint8_t instruction, uint32_t handle);
void rig_begin_key(const char *name, uint8_t instruction, gc_bytes label, uint32_t flags);
void rig_add(uint32_t tag, gc_bytes value);
void rig_add_number(uint32_t tag, uint32_t number);
void rig_run_last(void);
void rig_run_once(void);

/* Of the key or object that the last command made. */
uint32_t rig_made_handle(void);

/* Follows rig_start(). It adds samples whose names begin with "objects: ", and leaves the store as
 * it was, in the first version of its format. */
void rig_add_object_samples(void);

/* Follows that. It stores objects of each class, and adds the samples that need them, whose names
 * begin with "stored: ". The sensitive secret starts as rig_known_key does. */
#define RIG_SECRET "\x01known secret! and a key for AES"
void rig_store_objects(void);

/* Follows rig_start() on a paged card. It adds samples for RSA keys and the largest object of PIV,
 * whose names begin with "large: ". The second stores a key, and adds the samples that need it. */
void rig_add_large_samples(void);
void rig_store_large_key(void);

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

#define RIG_RSA_P                                                                                  \
    "\xF0"                                                                                         \
    "the first prime of an RSA key in PIV, at the try        0000499"
#define RIG_RSA_Q                                                                                  \
    "\xF0"                                                                                         \
    "the second prime of an RSA key in PIV, at the try       0000755"
#define RIG_TDES_KEY "twenty-four bytes of DES"

/* Follows rig_start_piv(), and adds the samples for Yubico's extensions. They begin "Yubico: ". */
void rig_add_yubico_samples(void);

/* Follows that. It makes a YubiKey of the blank card, with the same management key, proved. */
void rig_start_yubikey(const rig_state *blank);

/* Selects PIV, and proves the management key if it is still the first one. */
bool rig_become_manager(void);

#endif
