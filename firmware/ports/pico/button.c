/* Waits for a press, and remembers the last. */
#include "ports/pico/button.h"

#include "ports/pico/led.h"
#include "ports/pico/rp2040.h"
#include "ports/pico/timer.h"
#include "ports/pico/usb_ccid.h"

enum {
    LOOK_MICROSECONDS = 20 * 1000, /* longer than a contact bounces */
    LOOKS = 15 * 1000 * 1000 / LOOK_MICROSECONDS,
    LOOKS_PER_BLINK = 12,
    CACHED_MICROSECONDS = 15 * 1000 * 1000,

    CHIP_SELECT = 1 << 1, /* in GPIO_HI_IN */
    SETTLE_MICROSECONDS = 50,
};

static uint64_t cached_until;

void gc_button_start(void)
{
    if (GC_BUTTON == BUTTON_ON_PIN) {
        gc_pads_bank0[PADS_BANK0_GPIO0 + GC_BUTTON_PIN] =
            PADS_BANK0_GPIO0_IE | PADS_BANK0_GPIO0_PUE | PADS_BANK0_GPIO0_SCHMITT;
        gc_io_bank0[IO_BANK0_GPIO0_CTRL + 2 * GC_BUTTON_PIN] = PIN_FUNCTION_SIO;
    }
}

/* BOOTSEL pulls the flash's chip select down through a resistor, which shows once the chip stops
 * driving that line. As in flash.h, no handler needs the flash meanwhile. */
static bool is_bootsel_down(void)
{
    gc_io_qspi[IO_QSPI_GPIO_QSPI_SS_CTRL] = PIN_OUTPUT_DISABLED;
    gc_sleep(SETTLE_MICROSECONDS);
    const bool is_down = !(gc_sio[SIO_GPIO_HI_IN] & CHIP_SELECT);
    gc_io_qspi[IO_QSPI_GPIO_QSPI_SS_CTRL] = 0;
    (void)gc_io_qspi[IO_QSPI_GPIO_QSPI_SS_CTRL]; /* the bus holds writes back until a read */
    return is_down;
}

static bool is_down(void)
{
    return GC_BUTTON == BUTTON_BOOTSEL ? is_bootsel_down()
                                       : !(gc_sio[SIO_GPIO_IN] & 1U << GC_BUTTON_PIN);
}

static bool await_press(void)
{
    bool was_down = true;
    for (unsigned look = 0; look < LOOKS && gc_usb_ccid_is_awaited(); look++) {
        gc_led_set(look / LOOKS_PER_BLINK % 2 != 0);
        gc_sleep(LOOK_MICROSECONDS);
        const bool down = is_down();
        if (down && !was_down) {
            return true;
        }
        was_down = down;
    }
    return false;
}

bool gc_button_touch(void *context, bool may_be_cached)
{
    (void)context;
    if (may_be_cached && gc_microseconds() < cached_until) {
        return true;
    }
    const bool is_touched = await_press();
    gc_led_set(true);
    if (is_touched) {
        cached_until = gc_microseconds() + CACHED_MICROSECONDS;
    }
    return is_touched;
}
