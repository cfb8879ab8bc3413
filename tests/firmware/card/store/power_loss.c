/* Cuts the power at every flash step of every command that writes, and again during recovery.
 *
 * Usage: card-power-loss LAYOUT STRIDE [piv|objects|large]. After one first cut in STRIDE, every
 * step of the recovery is cut too; after each of the others, two of its steps are. It prints what
 * it has tried. As card-torn-pages it does the same with RIG_PAGED, and with every kind of tear.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "card/card.h"
#include "card/core/objects.h"
#include "card/core/pins.h"
#include "card/piv/protocol.h"
#include "card/piv/slots.h"
#include "card/store/checksum.h"
#include "card/store/read.h"
#include "card/store/write.h"
#include "rig.h"
#include "sim/controls.h"
#include "sim/sim.h"
#include "store/torn_flash.h"

enum {
    MAX_KEYS = 12,
    TRACE_BYTES = 16,   /* the end of a key, by which it is looked for in the flash */
    PINS = 3,           /* the user's, the admin's and the PUK */
    PIN_TRIES_WORD = 1, /* of a PIN's record */
    PATTERNS = RIG_PAGED ? TEARS : 3,
};

/* What the card holds. The tries are apart, as a cut may cost one. */
typedef struct {
    uint32_t records;
    uint8_t tries[PINS];
    size_t key_count;
    uint8_t keys[MAX_KEYS][TRACE_BYTES];
} contents;

static unsigned long stride, cuts, recovery_cuts, rewrites;
static contents before, after;
static bool sees_objects; /* and not the records that hold them */
static bool recovers_piv; /* which takes a command of PIV's */

static void add_key(contents *seen, gc_bytes key)
{
    REQUIRE(seen->key_count < MAX_KEYS);
    memcpy(seen->keys[seen->key_count++], key.data + key.size - TRACE_BYTES, TRACE_BYTES);
}

static void add_words(contents *seen, gc_record_kind kind, uint32_t id, gc_bytes data)
{
    const uint32_t name[] = {kind, id, (uint32_t)data.size};
    const uint32_t *words = (const void *)data.data;
    seen->records = gc_checksum(seen->records, name, 3);
    for (size_t i = 0; i < (data.size + 3) / 4; i++) {
        if (kind != GC_RECORD_PIN || i != PIN_TRIES_WORD) {
            seen->records = gc_checksum(seen->records, words + i, 1);
        }
    }
}

/* A key's part may get a record of its own before the deciding write, which nobody can see. */
static void add_objects(contents *seen)
{
    for (gc_object object = {0}; gc_object_after(&object, &rig->card, object.handle) == GC_SW_OK;) {
        uint32_t words[RIG_MAX_DATA_BYTES / 4] = {0};
        gc_writer writer = {(uint8_t *)words, 0, sizeof words, false};
        object.revision = 0;
        gc_object_write(&writer, &object, GC_AS_DESCRIPTION);
        gc_write_bytes(&writer, object.value);
        REQUIRE(!writer.overflowed);
        add_words(seen, GC_RECORD_OBJECT, object.handle, (gc_bytes){writer.data, writer.size});
    }
}

static void add_record(contents *seen, gc_record_kind kind, const gc_record *record)
{
    bool is_object = kind == GC_RECORD_KEY || kind == GC_RECORD_OBJECT ||
                     (kind == GC_RECORD_CERTIFICATE && record->id != GC_HANDLE_DEVICE);
    if (kind != GC_RECORD_SEED && (!is_object || !sees_objects)) {
        add_words(seen, kind, record->id, record->data);
    }
    gc_object object;
    gc_piv_key slot;
    if (kind == GC_RECORD_KEY || kind == GC_RECORD_DEVICE_KEY || kind == GC_RECORD_OBJECT) {
        REQUIRE(gc_object_read(&object, record));
        if (object.class >= GC_CLASS_PRIVATE_KEY && object.remains == GC_WHOLE) {
            add_key(seen, object.value);
        }
        REQUIRE(object.remains == GC_WHOLE || (object.remains == GC_REMAINS_PARTS &&
                                               gc_key_has_parts(&object, &rig->card.store)));
    } else if (kind == GC_RECORD_SEED ||
               (kind == GC_RECORD_PIV_KEY && record->id == GC_PIV_MANAGEMENT)) {
        add_key(seen, record->data);
    } else if (kind == GC_RECORD_PIV_KEY) {
        REQUIRE(gc_piv_find_key(&slot, &rig->card, (uint8_t)record->id) == GC_SW_OK);
        add_key(seen, slot.private_key);
    }
}

static contents observe(void)
{
    contents seen = {0};
    for (gc_pin_id id = GC_PIN_USER; id <= GC_PIN_PUK; id++) {
        seen.tries[id - GC_PIN_USER] = gc_pin_status_of(&rig->card, id).tries;
    }
    for (gc_record_kind kind = GC_RECORD_CARD; kind < GC_RECORD_KINDS; kind++) {
        gc_record record;
        for (uint32_t id = 0; gc_store_next(&record, &rig->card.store, kind, id) == GC_SW_OK;
             id = record.id + 1) {
            add_record(&seen, kind, &record);
        }
    }
    if (sees_objects) {
        add_objects(&seen);
    }
    return seen;
}

static void require_erased(const contents *gone, const contents *kept)
{
    for (size_t i = 0; i < gone->key_count; i++) {
        gc_bytes key = {gone->keys[i], TRACE_BYTES};
        bool is_kept = memmem(kept->keys, sizeof kept->keys, key.data, key.size) != NULL;
        REQUIRE(rig_flash_holds(key) == is_kept);
    }
}

static unsigned ask(int64_t cut, uint32_t pattern)
{
    gc_sim_cut_power(rig, cut, pattern);
    const unsigned status = rig_run(recovers_piv ? "select PIV" : "info");
    return recovers_piv && status == GC_SW_OK ? rig_run("PIV: version") : status;
}

static unsigned power_up_and_ask(int64_t cut, uint32_t pattern)
{
    rig_restart();
    return ask(cut, pattern);
}

/* Recovers without a cut. The card must then be in the old state or the new, and at rest. */
static contents recover(void)
{
    REQUIRE(power_up_and_ask(-1, 0) == GC_SW_OK);
    gc_sim_insert(rig);
    REQUIRE(ask(0, 1) == GC_SW_OK);
    contents seen = observe();
    bool is_new = seen.records == after.records;
    REQUIRE(is_new || seen.records == before.records);
    require_erased(is_new ? &before : &after, &seen);
    return seen;
}

/* A cut in recovery may not change its outcome. */
static void require_recovery_to(const contents *expected)
{
    contents seen = recover();
    REQUIRE(seen.records == expected->records);
    REQUIRE(memcmp(seen.tries, expected->tries, PINS) == 0);
}

static contents sweep_recovery(void)
{
    static rig_state torn;
    rig_save(&torn);
    uint64_t start = gc_sim_steps(rig);
    contents outcome = recover();
    uint32_t steps = (uint32_t)(gc_sim_steps(rig) - start);
    bool all = ++cuts % stride == 0;
    for (uint32_t i = 0; i < (all || steps == 0 ? steps : 1); i++) {
        const uint32_t seed[] = {(uint32_t)cuts, i};
        uint32_t chance = gc_checksum(GC_CHECKSUM_START, seed, 2);
        rig_load(&torn);
        REQUIRE(power_up_and_ask(all ? i : chance % steps, chance) == GC_SIM_REMOVED);
        const uint32_t pattern = (chance >> 24) % (PATTERNS + 1);
        recovery_cuts += 1U + (power_up_and_ask((chance >> 16) % steps, pattern) == GC_SIM_REMOVED);
        require_recovery_to(&outcome);
    }
    return outcome;
}

static bool is_plausible_tries(uint8_t seen, uint8_t old, uint8_t new, bool shown)
{
    return seen == old || seen == new || (shown && seen == old - 1);
}

static void sweep(const char *name, const rig_state *start)
{
    rig_load(start);
    before = observe();
    uint32_t spare = rig->card.store.spare;
    uint64_t first = gc_sim_steps(rig);
    unsigned status = rig_run(name);
    int64_t steps = (int64_t)(gc_sim_steps(rig) - first);
    rewrites += rig->card.store.spare != spare;
    after = observe();
    printf("%s: %04X after %ld steps\n", name, status, (long)steps);

    bool shows_pin = strstr(name, "log in") || strstr(name, "PIN") || strstr(name, "PUK");
    for (uint32_t pattern = 1; pattern <= PATTERNS; pattern++) {
        bool was_new = false;
        for (int64_t step = 0; step < steps; step++) {
            rig_load(start);
            /* A multiple of TEARS changes the choices, and not the kind. */
            const bool varies = RIG_PAGED && pattern > TEAR_EVERYTHING;
            gc_sim_cut_power(rig, step, pattern + (varies ? TEARS * (uint32_t)cuts : 0));
            REQUIRE(rig_run(name) == GC_SIM_REMOVED);
            /* Most steps only copy to the spare. Each of those gets two tears, in turn. */
            if (RIG_PAGED && rig_wrote_to_spare && (step + pattern) % (TEARS / 2) != 0) {
                continue;
            }
            contents seen = sweep_recovery();
            REQUIRE(!was_new || seen.records == after.records);
            was_new = seen.records == after.records;
            for (size_t i = 0; i < PINS; i++) {
                REQUIRE(
                    is_plausible_tries(seen.tries[i], before.tries[i], after.tries[i], shows_pin));
            }
        }
        REQUIRE(was_new || steps == 0 || pattern != 1);
    }
}

/* Flash that wears, where the next write reclaims a block and then moves the one with the keys. */
static void arrange_an_old_block(void)
{
    static const uint8_t zeros[RIG_BLOCK_BYTES];
    gc_store *store = &rig->card.store;
    rig->hardware.port.wears = true;
    for (unsigned round = 0; round < 4; round++) {
        const gc_bytes whole = {zeros, RIG_BLOCK_BYTES - 128};
        if (store->cursor_room >= 32) {
            const gc_bytes rest = {zeros, store->cursor_room - 32};
            REQUIRE(gc_store_put(store, GC_RECORD_FILLER, round == 0, &rest, 1) == GC_SW_OK);
        }
        if (round < 3) {
            REQUIRE(gc_store_put(store, GC_RECORD_FILLER, 0, &whole, 1) == GC_SW_OK);
        }
    }
    REQUIRE(gc_store_remove(store, GC_RECORD_FILLER, 0) == GC_SW_OK);
    store->sequence += 5000;
}

/* Sets the store up so that the next write takes the path that the layout is named for. */
static void arrange(const char *layout)
{
    static const uint8_t zeros[RIG_BLOCK_BYTES];
    gc_store *store = &rig->card.store;
    if (strcmp(layout, "level") == 0) {
        arrange_an_old_block();
    } else if (strcmp(layout, "grow") == 0) {
        /* An empty filler finds the room that is left in any block that is in play. */
        for (uint32_t id = 0; id < store->used - 1; id++) {
            gc_bytes filler = {zeros, 0};
            REQUIRE(id == 0 || gc_store_put(store, GC_RECORD_FILLER, id, &filler, 1) == GC_SW_OK);
            filler.size = store->cursor_room - 32;
            REQUIRE(gc_store_put(store, GC_RECORD_FILLER, id, &filler, 1) == GC_SW_OK);
        }
    } else if (strcmp(layout, "append") != 0) {
        REQUIRE(gc_sim_fill(rig, true) == GC_SIM_OK);
    }

    /* The first filler shares its block with the keys, which reclaiming then has to move. */
    if (strcmp(layout, "reclaim") == 0) {
        gc_record first;
        REQUIRE(gc_store_next(&first, store, GC_RECORD_FILLER, 0) == GC_SW_OK);
        REQUIRE(gc_store_remove(store, GC_RECORD_FILLER, first.id) == GC_SW_OK);
    }
    /* Recovery would remove the fillers from a card that is not initialised. */
    if (!gc_is_initialised(&rig->card)) {
        REQUIRE(gc_sim_fill(rig, false) == GC_SIM_OK);
    }
}

/* Sweeps a command from a state, after another command has prepared it. */
static void sweep_from(const rig_state *state, const char *preparation, const char *layout,
                       const char *name)
{
    static rig_state start;
    rig_load(state);
    REQUIRE(rig_run(preparation) == GC_SW_OK);
    arrange(layout);
    rig_save(&start);
    sweep(name, &start);
}

/* The first command after the chip has started moves the seed on. */
static void sweep_start(const rig_state *state, const char *layout)
{
    static rig_state start;
    rig_load(state);
    arrange(layout);
    rig_save(&start);
    start.seeding.is_seeded = start.card.recovered = false;
    sweep("info", &start);
}

static void sweep_commands(const rig_state *blank, const char *layout)
{
    static const char *const writers[] = {
        "log in",
        "log in as admin",
        "wrong PIN",
        "change PIN",
        "set user PIN",
        "configure",
        "reset",
        "generate",
        "import on a domain",
        "restore",
        "rename",
        "delete",
        "put certificate",
        "replace certificate",
        "remove certificate",
        "put backup key",
        "remove backup key",
        "put channel keys",
        "delete device key",
    };
    static rig_state ready;
    rig_save(&ready);
    for (size_t i = 0; i < sizeof writers / sizeof *writers; i++) {
        sweep_from(&ready, "info", layout, writers[i]);
    }
    sweep_from(&ready, "put channel keys", layout, "delete channel keys");
    sweep_from(&ready, "delete device key", layout, "generate device key");
    if (RIG_PAGED) {
        sweep_start(&ready, layout);
    }
    sweep_from(blank, "info", layout, "initialise");
}

static void sweep_piv(const char *layout)
{
    static const char *const writers[] = {
        "PIV: log in",         "PIV: change PIN",          "PIV: change PUK",
        "PIV: unblock by PUK", "PIV: wrong PUK",           "PIV: set management key",
        "PIV: generate",       "PIV: generate over a key", "PIV: delete",
        "PIV: put object",     "PIV: remove object",
    };
    static rig_state ready;
    rig_start_piv();
    rig_save(&ready);
    for (size_t i = 0; i < sizeof writers / sizeof *writers; i++) {
        sweep_from(&ready, "PIV: version", layout, writers[i]);
    }
    sweep_from(&ready, "PIV: delete", layout, "PIV: import");
    sweep_from(&ready, "select", layout, "PIV: give key");
    sweep_from(&ready, "select", layout, "PIV: give PUK");
    sweep_from(&ready, "select", layout, "reset");
}

static void sweep_objects(const char *layout)
{
    static const char *const first[] = {
        "objects: create certificate", "objects: generate secret",    "objects: generate key",
        "objects: copy key",           "objects: rename private key", "objects: rename public key",
        "objects: rename certificate", "objects: delete private key", "objects: delete public key",
        "objects: delete certificate", "objects: generate pair",
    };
    static const char *const later[] = {
        "stored: change data",
        "stored: unwrap",
        "stored: delete secret",
        "replace certificate",
        "remove certificate",
        "delete",
        "reset",
    };
    static rig_state ready;
    sees_objects = true;
    rig_add_object_samples();
    rig_save(&ready);

    /* Each of these meets a store of the first version, as an earlier release left it. */
    REQUIRE(RIG_PAGED || rig->card.store.version == GC_STORE_FIRST_VERSION);
    for (size_t i = 0; i < sizeof first / sizeof *first; i++) {
        sweep_from(&ready, "info", layout, first[i]);
    }
    sweep_from(&ready, "objects: rename public key", layout, "objects: delete public key");
    sweep_from(&ready, "objects: delete private key", layout, "objects: rename certificate");

    rig_load(&ready);
    rig_store_objects();
    rig_save(&ready);
    for (size_t i = 0; i < sizeof later / sizeof *later; i++) {
        sweep_from(&ready, "info", layout, later[i]);
    }

    /* The last of a key's parts takes its remains along. */
    rig_load(&ready);
    REQUIRE(rig_run("objects: delete private key") == GC_SW_OK);
    rig_save(&ready);
    sweep_from(&ready, "objects: delete public key", layout, "objects: delete certificate");
    sweep_from(&ready, "objects: delete certificate", layout, "objects: delete public key");
}

/* Records of many pages, and what else only the larger cards hold. */
static void sweep_large(const char *layout)
{
    static const char *const later[] = {"large: replace certificate", "large: remove certificate",
                                        "large: rename", "large: delete", "reset"};
    static const char *const in_piv[] = {"Yubico: import RSA", "Yubico: import Ed25519",
                                         "Yubico: generate X25519", "Yubico: set 3DES",
                                         "large: put PIV object"};
    static rig_state ready, with_key;
    rig_add_large_samples();
    rig_save(&ready);
    sweep_from(&ready, "info", layout, "large: generate RSA");
    sweep_from(&ready, "info", layout, "large: restore RSA");

    rig_load(&ready);
    rig_store_large_key();
    rig_save(&with_key);
    sweep_from(&with_key, "info", layout, "large: put certificate");
    for (size_t i = 0; i < sizeof later / sizeof *later; i++) {
        sweep_from(&with_key, "large: put certificate", layout, later[i]);
    }

    rig_load(&ready);
    rig_start_piv();
    rig_add_yubico_samples();
    rig_save(&ready);
    for (size_t i = 0; i < sizeof in_piv / sizeof *in_piv; i++) {
        sweep_from(&ready, "PIV: version", layout, in_piv[i]);
    }
    recovers_piv = true;
    sweep_from(&ready, "Yubico: import RSA", layout, "Yubico: move");
}

/* Runs a port's start-up, and returns whether it reached its end. */
static bool boot(int64_t cut, uint32_t pattern)
{
    rig_restart();
    gc_sim_cut_power(rig, cut, pattern);
    gc_store_status status = gc_card_mount(&rig->card);
    REQUIRE(status == GC_STORE_OK || status == GC_STORE_BLANK);
    return (status == GC_STORE_OK || gc_card_manufacture(&rig->card) == GC_SW_OK) &&
           gc_card_recover(&rig->card) == GC_SW_OK;
}

static void require_a_usable_card(void)
{
    REQUIRE(boot(-1, 0));
    REQUIRE(rig_run("initialise") == GC_SW_OK && rig_run("log in") == GC_SW_OK);
}

/* A chip's first start is cut, and so is its second, with each pair of tears. */
static void sweep_manufacture_twice(rig_state *blank)
{
    static rig_state torn;
    memset(blank->writes, 0, sizeof blank->writes);
    memset(blank->flash, 0xFF, sizeof blank->flash);
    blank->seeding = (rig_seeding){0};
    for (uint32_t first = 0;; first++, cuts++) {
        rig_load(blank);
        if (boot(first / TEARS, first)) {
            return;
        }
        rig_save(&torn);
        bool finished = false;
        for (uint32_t second = 0; !finished; second++, recovery_cuts++) {
            rig_load(&torn);
            finished = boot(second / TEARS, second);
            require_a_usable_card();
        }
    }
}

/* A chip's first start, on flash that reads FF, and on flash that reads 00. */
static void sweep_manufacture(rig_state *blank)
{
    memset(blank->writes, 0, sizeof blank->writes);
    for (int byte = 0; byte <= 0xFF; byte += 0xFF) {
        memset(blank->flash, byte, sizeof blank->flash);
        bool finished = false;
        for (int64_t step = 0; !finished; step++, cuts++) {
            rig_load(blank);
            finished = boot(step, (uint32_t)step);
            require_a_usable_card();
        }
    }
}

int main(int count, char **arguments)
{
    static rig_state blank;
    REQUIRE(count >= 3);
    stride = strtoul(arguments[2], NULL, 10);
    rig_start(&blank);
    if (strcmp(arguments[1], "manufacture") == 0) {
        (RIG_PAGED ? sweep_manufacture_twice : sweep_manufacture)(&blank);
    } else if (count > 3 && strcmp(arguments[3], "objects") == 0) {
        sweep_objects(arguments[1]);
    } else if (count > 3 && strcmp(arguments[3], "large") == 0) {
        sweep_large(arguments[1]);
    } else if (count > 3) {
        sweep_piv(arguments[1]);
    } else {
        sweep_commands(&blank, arguments[1]);
    }
    printf("cuts: %lu\ncuts in recovery: %lu\nrewrites: %lu\n", cuts, recovery_cuts, rewrites);
    gc_sim_close(rig);
    return 0;
}
