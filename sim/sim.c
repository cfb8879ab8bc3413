/* Handles: opening, commands, threads and fork(). */
#include <errno.h>
#include <stdlib.h>

#include "kernels/secret.h"
#include "sim/handle.h"

enum {
    MIN_RESPONSE_BYTES = 258
};

static LIST_HEAD(, gc_sim) handles = LIST_HEAD_INITIALIZER(handles);
static pthread_mutex_t handles_mutex = PTHREAD_MUTEX_INITIALIZER;

static void lock_handles(void)
{
    pthread_mutex_lock(&handles_mutex);
}

static void unlock_handles(void)
{
    pthread_mutex_unlock(&handles_mutex);
}

/* fork() does not wait for commands, which may be waiting for another process. To the child, a
 * command that was under way is one that lost power. */
static void adopt_handles(void)
{
    gc_sim *sim;
    LIST_FOREACH(sim, &handles, link)
    {
        if (pthread_mutex_trylock(&sim->mutex) == 0) {
            pthread_mutex_unlock(&sim->mutex);
        } else {
            pthread_mutex_init(&sim->mutex, NULL);
            sim->interrupted = true;
        }
        gc_image_drop_descriptor(&sim->hardware.image);
        if (!sim->hardware.entropy.seeded) {
            gc_entropy_seed(&sim->hardware.entropy, NULL);
        }
    }
    unlock_handles();
}

static void watch_forks(void)
{
    pthread_atfork(lock_handles, unlock_handles, adopt_handles);
}

void gc_sim_restart_card(gc_sim *sim)
{
    sim->card.port = &sim->hardware.port;
    gc_card_power_down(&sim->card);
    gc_card_power_up(&sim->card, &sim->hardware.port);
}

void gc_sim_enter(gc_sim *sim)
{
    pthread_mutex_lock(&sim->mutex);
    if (sim->interrupted) {
        sim->interrupted = false;
        sim->hardware.image.stale = true;
        gc_sim_restart_card(sim);
    }
}

void gc_sim_leave(gc_sim *sim)
{
    pthread_mutex_unlock(&sim->mutex);
}

gc_sim_status gc_sim_begin(gc_sim *sim)
{
    gc_image *image = &sim->hardware.image;
    bool reloaded;
    gc_sim_status status = gc_image_lock(image, &reloaded);
    if (status != GC_SIM_OK || (sim->card.store.mounted && !reloaded)) {
        return status;
    }
    gc_store_status found = gc_card_mount(&sim->card);
    if (found == GC_STORE_OK) {
        return GC_SIM_OK;
    }
    image->stale = true;
    gc_image_unlock(image);
    return found == GC_STORE_NEWER ? GC_SIM_NEWER : GC_SIM_DAMAGED;
}

gc_sim_status gc_sim_end(gc_sim *sim)
{
    gc_hardware *hardware = &sim->hardware;
    gc_image_unlock(&hardware->image);
    if (hardware->error != 0) {
        errno = hardware->error;
        hardware->error = 0;
        return GC_SIM_SYSTEM;
    }
    return hardware->removed ? GC_SIM_REMOVED : GC_SIM_OK;
}

static gc_sim *new_handle(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, watch_forks);
    gc_sim *sim = calloc(1, sizeof *sim);
    if (sim != NULL) {
        pthread_mutex_init(&sim->mutex, NULL);
        sim->hardware.image.descriptor = -1;
        lock_handles();
        LIST_INSERT_HEAD(&handles, sim, link);
        unlock_handles();
    }
    return sim;
}

void gc_sim_close(gc_sim *sim)
{
    if (sim == NULL) {
        return;
    }
    int error = errno;
    lock_handles();
    LIST_REMOVE(sim, link);
    unlock_handles();
    if (sim->card.port != NULL) {
        gc_card_power_down(&sim->card);
    }
    gc_hardware_stop(&sim->hardware);
    pthread_mutex_destroy(&sim->mutex);
    gc_wipe(sim, sizeof *sim);
    free(sim);
    errno = error;
}

/* Each of these steps passes on the failure of the one before. */

static gc_sim_status power_up(gc_sim *sim, gc_sim_status status)
{
    if (status != GC_SIM_OK) {
        return status;
    }
    if (!gc_hardware_start(&sim->hardware)) {
        return GC_SIM_SYSTEM;
    }
    gc_card_power_up(&sim->card, &sim->hardware.port);
    return GC_SIM_OK;
}

static gc_sim_status check_flash(gc_sim *sim, gc_sim_status status)
{
    if (status == GC_SIM_OK) {
        status = gc_sim_begin(sim);
    }
    return status == GC_SIM_OK ? gc_sim_end(sim) : status;
}

static gc_sim_status close_on_failure(gc_sim **sim, gc_sim_status status)
{
    if (status != GC_SIM_OK) {
        gc_sim_close(*sim);
        *sim = NULL;
    }
    return status;
}

gc_sim_status gc_sim_open_memory(gc_sim **sim, size_t flash_bytes, const char *seed)
{
    *sim = new_handle();
    if (*sim == NULL) {
        return GC_SIM_SYSTEM;
    }
    gc_hardware *hardware = &(*sim)->hardware;
    size_t size = flash_bytes != 0 ? flash_bytes : GC_SIM_DEFAULT_FLASH_BYTES;
    gc_entropy_seed(&hardware->entropy, seed);
    gc_sim_status status = power_up(*sim, gc_image_make(&hardware->image, size));
    if (status == GC_SIM_OK && gc_card_manufacture(&(*sim)->card) != GC_SW_OK) {
        status = GC_SIM_SYSTEM;
    }
    return close_on_failure(sim, status);
}

gc_sim_status gc_sim_create(gc_sim **sim, const char *path, size_t flash_bytes, const char *seed)
{
    gc_sim_status status = gc_sim_open_memory(sim, flash_bytes, seed);
    if (status == GC_SIM_OK) {
        status = gc_image_create_file(&(*sim)->hardware.image, path);
    }
    return close_on_failure(sim, status);
}

gc_sim_status gc_sim_open(gc_sim **sim, const char *path)
{
    *sim = new_handle();
    if (*sim == NULL) {
        return GC_SIM_SYSTEM;
    }
    gc_sim_status status = power_up(*sim, gc_image_open(&(*sim)->hardware.image, path));
    return close_on_failure(sim, check_flash(*sim, status));
}

gc_sim_status gc_sim_open_snapshot(gc_sim **sim, gc_bytes snapshot)
{
    *sim = new_handle();
    if (*sim == NULL) {
        return GC_SIM_SYSTEM;
    }
    gc_sim_status status = power_up(*sim, gc_image_parse(&(*sim)->hardware.image, snapshot));
    return close_on_failure(sim, check_flash(*sim, status));
}

static gc_sim_status exchange(gc_sim *sim, gc_bytes command, uint8_t *response, size_t *size)
{
    if (sim->hardware.removed) {
        return GC_SIM_REMOVED;
    }
    /* A command that only reads takes effect at the instant when our copy is seen to be current. It
     * then costs one system call, and runs beside those of other processes. */
    bool locks = !gc_card_only_reads(&sim->card, command.data, command.size) ||
                 !gc_image_is_current(&sim->hardware.image);
    gc_sim_status status = locks ? gc_sim_begin(sim) : GC_SIM_OK;
    if (status != GC_SIM_OK) {
        return status;
    }
    *size = gc_card_process(&sim->card, command.data, command.size, response, *size);
    return locks ? gc_sim_end(sim) : GC_SIM_OK;
}

gc_sim_status gc_sim_transmit(gc_sim *sim, const uint8_t *command, size_t command_size,
                              uint8_t *response, size_t *response_size)
{
    gc_sim_status status = GC_SIM_BAD_ARGUMENT;
    if (*response_size >= MIN_RESPONSE_BYTES) {
        gc_sim_enter(sim);
        status = exchange(sim, (gc_bytes){command, command_size}, response, response_size);
        gc_sim_leave(sim);
    }
    if (status != GC_SIM_OK) {
        *response_size = 0;
    }
    return status;
}

const uint8_t *gc_sim_atr(size_t *size)
{
    *size = sizeof gc_card_atr;
    return gc_card_atr;
}

void gc_sim_power_cycle(gc_sim *sim)
{
    gc_sim_enter(sim);
    gc_sim_restart_card(sim);
    gc_sim_leave(sim);
}
