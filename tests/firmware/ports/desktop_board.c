/* The micro:bit's peripherals on the desktop, so that its main loop runs without a cross compiler.
 *
 * The serial line is the standard input and output. The flash starts erased, and no alarm comes.
 */
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#include "ports/common/stack.h"
#include "ports/microbit/alarm.h"
#include "ports/microbit/flash.h"
#include "ports/microbit/main.h"
#include "ports/microbit/peripherals.h"

uint32_t gc_store_flash[GC_FLASH_BYTES / sizeof(uint32_t)];

bool gc_flash_erase(void *context, uint32_t offset)
{
    (void)context;
    memset(&gc_store_flash[offset / 4], 0xFF, GC_FLASH_PAGE_BYTES);
    return true;
}

bool gc_flash_program(void *context, uint32_t offset, const uint32_t *words, size_t count)
{
    (void)context;
    for (size_t i = 0; i < count; i++) {
        gc_store_flash[offset / 4 + i] &= words[i];
    }
    return true;
}

uint8_t gc_uart_read(void)
{
    uint8_t byte;
    if (read(STDIN_FILENO, &byte, 1) != 1) {
        exit(EXIT_SUCCESS);
    }
    return byte;
}

void gc_uart_write(uint8_t byte)
{
    if (write(STDOUT_FILENO, &byte, 1) != 1) {
        exit(EXIT_SUCCESS);
    }
}

const gc_credit gc_noise_credit = GC_CREDIT_FOUR_BITS;

void gc_noise_read(uint8_t *samples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (getentropy(&samples[i], 1) != 0) {
            abort();
        }
    }
}

void gc_peripherals_start(void)
{
}

void gc_alarm_start(void)
{
}

void gc_alarm_stop(void)
{
}

void gc_alarm_wind(void)
{
}

void gc_scrub_stack(void)
{
}

int main(void)
{
    memset(gc_store_flash, 0xFF, sizeof gc_store_flash);
    gc_serve();
}
