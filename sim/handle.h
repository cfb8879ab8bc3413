/* The inside of a handle, which sim.c and controls.c share. */
#ifndef GC_SIM_HANDLE_H
#define GC_SIM_HANDLE_H

#include <pthread.h>
#include <sys/queue.h>

#include "card/card.h"
#include "sim/hardware.h"

struct gc_sim {
    pthread_mutex_t mutex;
    bool interrupted; /* fork() caught another thread in the middle of a call */
    gc_hardware hardware;
    gc_card card;
    LIST_ENTRY(gc_sim) link;
};

/* Every public function works between these two. */
void gc_sim_enter(gc_sim *sim);
void gc_sim_leave(gc_sim *sim);

/* Locks the flash and mounts it, if that is not so already. After GC_SIM_OK, call gc_sim_end(),
 * which answers whether the power and the file held out. */
gc_sim_status gc_sim_begin(gc_sim *sim);
gc_sim_status gc_sim_end(gc_sim *sim);

void gc_sim_restart_card(gc_sim *sim);

/* Makes a handle in memory of a snapshot that is sound. */
gc_sim_status gc_sim_open_snapshot(gc_sim **sim, gc_bytes snapshot);

#endif
