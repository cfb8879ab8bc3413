/* What the commands of the kernel driver share. */
#ifndef GC_TESTS_KERNELS_DRIVER_H
#define GC_TESTS_KERNELS_DRIVER_H

#include "kernels/curves/curve.h"
#include "kernels/numbers/limbs.h"
#include "kernels/numbers/status.h"

enum {
    MAX_ARGUMENTS = 12
};

/* A list of commands ends with a null name. */
typedef struct {
    const char *name;
    gc_status (*run)(void);
} command;

extern const command curve_commands[], dstu_commands[], symmetric_commands[], ntru_commands[];

/* The curve that curve_commands.c last made. */
extern const gc_curve *const current_curve;

/* The arguments of the request, as bytes or as numbers. */
extern gc_bytes argument[MAX_ARGUMENTS];
gc_number integer(size_t i);
unsigned small(size_t i);

/* Add a result to the reply. */
void put(const uint8_t *bytes, size_t size);
gc_status put_if(gc_status status, const uint8_t *bytes, size_t size);

#endif
