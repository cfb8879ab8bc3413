/* Usage: sim-sharing kill|fork PATH. It makes a card at PATH and shares it in the hardest ways. */
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "card/store/read.h"
#include "card/store/write.h"
#include "sim/controls.h"
#include "sim/sim.h"
#include "tests/firmware/card/rig.h"

enum {
    CHILDREN = 8,
    KEYS_EACH = 5,
};

static gc_port real_port;
static long calls_to_live;

static void maybe_die(void)
{
    if (calls_to_live-- == 0) {
        (void)raise(SIGKILL);
    }
}

static bool mortal_erase(void *context, uint32_t offset)
{
    maybe_die();
    return real_port.erase(context, offset);
}

static bool mortal_program(void *context, uint32_t offset, const uint32_t *words, size_t count)
{
    maybe_die();
    return real_port.program(context, offset, words, count);
}

static size_t key_count(void)
{
    REQUIRE(rig_run("info") == GC_SW_OK);
    return gc_store_count(&rig->card.store, GC_RECORD_KEY);
}

static int outcome_of(pid_t child)
{
    int status;
    REQUIRE(child > 0 && waitpid(child, &status, 0) == child);
    return status;
}

/* A child dies, holding the lock, before each write of a command that has to move the keys. */
static void kill_writers(void)
{
    static uint8_t snapshot[2 * RIG_FLASH_BYTES];
    size_t size = sizeof snapshot;
    gc_record filler;
    REQUIRE(gc_sim_fill(rig, true) == GC_SIM_OK);
    REQUIRE(gc_store_next(&filler, &rig->card.store, GC_RECORD_FILLER, 0) == GC_SW_OK);
    REQUIRE(gc_store_remove(&rig->card.store, GC_RECORD_FILLER, filler.id) == GC_SW_OK);
    REQUIRE(gc_sim_snapshot(rig, snapshot, &size) == GC_SIM_OK);
    unsigned outcomes[2] = {0};
    for (bool killed = true; killed; calls_to_live++) {
        REQUIRE(gc_sim_restore(rig, snapshot, size) == GC_SIM_OK);
        pid_t child = fork();
        if (child == 0) {
            real_port = rig->hardware.port;
            rig->hardware.port.erase = mortal_erase;
            rig->hardware.port.program = mortal_program;
            _exit(rig_run("log in") != GC_SW_OK || rig_run("generate") != GC_SW_OK);
        }
        int status = outcome_of(child);
        killed = WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL;
        REQUIRE(killed || status == 0);
        size_t added = key_count() - 2;
        REQUIRE(added <= 1 && rig_run("log in") == GC_SW_OK && rig_run("sign") == GC_SW_OK);
        outcomes[added]++;
    }
    printf("%u old, %u new\n", outcomes[0], outcomes[1]);
}

static atomic_bool stop;

static void *keep_busy(void *unused)
{
    static const uint8_t log_in[] = {0,   GC_INS_VERIFY, 0,  GC_P2_USER_PIN, 6, '1', '2', '3',
                                     '4', '5',           '6'};
    while (!stop) {
        uint8_t response[258];
        size_t size = sizeof response;
        REQUIRE(gc_sim_transmit(rig, log_in, sizeof log_in, response, &size) == GC_SIM_OK);
        REQUIRE(response[0] == 0x90);
    }
    return unused;
}

/* Keys with default labels: two that came from the same entropy would collide. */
static int add_keys(void)
{
    static const uint8_t header[] = {0, GC_INS_GENERATE, 0, 0};
    static const uint8_t curve[] = {GC_TAG_CURVE, 1, 1};
    REQUIRE(rig_run("log in") == GC_SW_OK);
    for (int i = 0; i < KEYS_EACH; i++) {
        REQUIRE(rig_send(header, curve, sizeof curve) == GC_SW_OK);
    }
    return 0;
}

/* Children use the handle that they inherit, while a thread of the parent is writing through it. */
static void fork_under_load(void)
{
    pthread_t thread;
    pid_t children[CHILDREN];
    add_keys();
    REQUIRE(pthread_create(&thread, NULL, keep_busy, NULL) == 0);
    for (size_t i = 0; i < CHILDREN; i++) {
        children[i] = fork();
        if (children[i] == 0) {
            _exit(add_keys());
        }
    }
    for (size_t i = 0; i < CHILDREN; i++) {
        REQUIRE(outcome_of(children[i]) == 0);
    }
    stop = true;
    REQUIRE(pthread_join(thread, NULL) == 0);
    printf("%zu keys\n", key_count());
}

int main(int count, char **arguments)
{
    static rig_state blank;
    REQUIRE(count == 3);
    rig_start(&blank);
    gc_sim *model = rig;
    REQUIRE(gc_sim_create(&rig, arguments[2], RIG_FLASH_BYTES, NULL) == GC_SIM_OK);
    REQUIRE(gc_image_assign(&rig->hardware.image, &model->hardware.image));
    gc_sim_power_cycle(rig);
    gc_sim_close(model);
    if (strcmp(arguments[1], "kill") == 0) {
        kill_writers();
    } else {
        fork_under_load();
    }
    gc_sim_close(rig);
    return 0;
}
