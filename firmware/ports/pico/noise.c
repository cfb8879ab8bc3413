/* The chip's only noise: the state of its ring oscillator, which drifts against the crystal. */
#include "ports/common/board.h"
#include "ports/pico/rp2040.h"
#include "ports/pico/timer.h"

enum {
    /* Bits that are read closer together follow from each other. */
    MICROSECONDS_APART = 10
};

const gc_credit gc_noise_credit = GC_CREDIT_HALF_A_BIT;

void gc_noise_read(uint8_t *samples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint32_t sample = 0;
        for (unsigned bit = 0; bit < 8; bit++) {
            gc_sleep(MICROSECONDS_APART);
            sample = sample << 1 | (gc_rosc[ROSC_RANDOMBIT] & 1);
        }
        samples[i] = (uint8_t)sample;
    }
}
