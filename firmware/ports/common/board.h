/* What each port gives the code that the ports share. */
#ifndef GC_PORTS_COMMON_BOARD_H
#define GC_PORTS_COMMON_BOARD_H

#include "ports/common/entropy.h"

/* The main loop. It is entered with all variables zero. */
_Noreturn void gc_serve(void);

/* Raw samples of the chip's noise source, a byte each. */
void gc_noise_read(uint8_t *samples, size_t count);

/* One of GC_CREDIT_*. */
extern const gc_credit gc_noise_credit;

#endif
