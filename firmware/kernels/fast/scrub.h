/* Wiping what the compiler left on the stack: spilled registers have no name to wipe them by. */
#ifndef GC_KERNELS_FAST_SCRUB_H
#define GC_KERNELS_FAST_SCRUB_H

enum {
    GC_SCRUB_BYTES = 12 * 1024
};

/* Zeroes GC_SCRUB_BYTES below the caller's frame. Call it straight after a function that handled
 * secrets, was not inlined, and went no deeper than that. */
void gc_scrub_stack(void);

#endif
