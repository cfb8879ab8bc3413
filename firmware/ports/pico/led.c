/* Drives a plain LED, or a WS2812. */
#include "ports/pico/led.h"

#include "ports/pico/clocks.h"
#include "ports/pico/core.h"
#include "ports/pico/rp2040.h"
#include "ports/pico/timer.h"

/* The values of GC_LED */
enum {
    LED_NONE,
    LED_HIGH, /* lit while the pin is high */
    LED_LOW,
    LED_WS2812,
};

/* A WS2812 takes 24 bits, each a pulse and a pause, and shows them once the line has rested. */
enum {
    DIM_BLUE = 0x000020, /* makers differ on the order of red and green */
    COLOUR_BITS = 24,
    SHORT_NANOSECONDS = 330,
    LONG_NANOSECONDS = 800,
    BIT_NANOSECONDS = 1250,
    REST_MICROSECONDS = 300,
};

#define ROUNDS(nanoseconds) ((nanoseconds) * GC_CYCLES_PER_MICROSECOND / 3000)

static void drive(bool is_high)
{
    gc_sio[is_high ? SIO_GPIO_OUT_SET : SIO_GPIO_OUT_CLR] = 1U << GC_LED_PIN;
}

static void send_colour(uint32_t colour)
{
    gc_sleep(REST_MICROSECONDS);
    gc_mask_interrupts();
    for (uint32_t bit = 1U << (COLOUR_BITS - 1); bit != 0; bit >>= 1) {
        const uint32_t pulse = colour & bit ? ROUNDS(LONG_NANOSECONDS) : ROUNDS(SHORT_NANOSECONDS);
        drive(true);
        gc_spin(pulse);
        drive(false);
        gc_spin(ROUNDS(BIT_NANOSECONDS) - pulse);
    }
    gc_unmask_interrupts();
}

void gc_led_set(bool is_lit)
{
    if (GC_LED == LED_WS2812) {
        send_colour(is_lit ? DIM_BLUE : 0);
    } else if (GC_LED != LED_NONE) {
        drive(is_lit == (GC_LED == LED_HIGH));
    }
}

void gc_led_start(void)
{
    if (GC_LED != LED_NONE) {
        drive(GC_LED == LED_LOW);
        gc_sio[SIO_GPIO_OE_SET] = 1U << GC_LED_PIN;
        gc_io_bank0[IO_BANK0_GPIO0_CTRL + 2 * GC_LED_PIN] = PIN_FUNCTION_SIO;
        gc_led_set(false);
    }
}
