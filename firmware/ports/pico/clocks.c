/* Starts the crystal and both PLLs, and takes the peripherals out of reset. */
#include "ports/pico/clocks.h"

#include "ports/pico/rp2040.h"

enum {
    CRYSTAL_MHZ = 12,
    CRYSTAL_1_TO_15_MHZ = 0xAA0,
    CRYSTAL_ENABLED = 0xFAB << 12,

    /* A Pico's crystal settles in 1 ms, but those of cheaper boards can take far longer. */
    CRYSTAL_START_MS = 64,
    CYCLES_PER_START_UNIT = 256,

    SYS_FROM_REF = 0,
    SYS_FROM_AUXILIARY = 1, /* which is the system's PLL while the other bits are 0 */
    REF_FROM_CRYSTAL = 2,
    UNDIVIDED = 1 << 8,

    PLLS = RESETS_RESET_PLL_SYS | RESETS_RESET_PLL_USB,
    PERIPHERALS = RESETS_RESET_IO_BANK0 | RESETS_RESET_PADS_BANK0 | RESETS_RESET_SYSINFO |
        RESETS_RESET_TIMER | RESETS_RESET_USBCTRL,
};

static void await(const volatile uint32_t *status, uint32_t bits)
{
    while ((*status & bits) != bits) {
    }
}

static void release(uint32_t blocks)
{
    gc_resets[CLEAR + RESETS_RESET] = blocks;
    await(&gc_resets[RESETS_RESET_DONE], blocks);
}

static void start_crystal(void)
{
    gc_xosc[XOSC_STARTUP] = CRYSTAL_START_MS * CRYSTAL_MHZ * 1000 / CYCLES_PER_START_UNIT;
    gc_xosc[XOSC_CTRL] = CRYSTAL_1_TO_15_MHZ | CRYSTAL_ENABLED;
    await(&gc_xosc[XOSC_STATUS], XOSC_STATUS_STABLE);
}

/* The crystal times `multiplier` must be from 750 to 1600 MHz. */
static void start_pll(volatile uint32_t *pll, uint32_t multiplier, uint32_t first_divisor,
                      uint32_t second_divisor)
{
    pll[PLL_CS] = 1; /* the crystal is not divided */
    pll[PLL_FBDIV_INT] = multiplier;
    pll[CLEAR + PLL_PWR] = PLL_PWR_PD | PLL_PWR_VCOPD;
    await(&pll[PLL_CS], PLL_CS_LOCK);
    pll[PLL_PRIM] = first_divisor << 16 | second_divisor << 12;
    pll[CLEAR + PLL_PWR] = PLL_PWR_POSTDIVPD;
}

void gc_clocks_start(void)
{
    /* Nothing may run from a PLL while that is reset, nor from an auxiliary source that changes. */
    gc_resets[SET + RESETS_RESET] = PERIPHERALS;
    gc_clocks[CLOCKS_CLK_SYS_RESUS_CTRL] = 0;
    gc_clocks[CLEAR + CLOCKS_CLK_USB_CTRL] = CLOCKS_CLK_USB_CTRL_ENABLE;
    gc_clocks[CLEAR + CLOCKS_CLK_SYS_CTRL] = SYS_FROM_AUXILIARY;
    await(&gc_clocks[CLOCKS_CLK_SYS_SELECTED], 1 << SYS_FROM_REF);
    gc_clocks[CLOCKS_CLK_SYS_CTRL] = SYS_FROM_REF;

    start_crystal();
    gc_clocks[CLOCKS_CLK_REF_CTRL] = REF_FROM_CRYSTAL;
    await(&gc_clocks[CLOCKS_CLK_REF_SELECTED], 1 << REF_FROM_CRYSTAL);
    gc_clocks[CLOCKS_CLK_REF_DIV] = UNDIVIDED;
    gc_watchdog[WATCHDOG_TICK] = WATCHDOG_TICK_ENABLE | CRYSTAL_MHZ; /* the timer counts these */

    gc_resets[SET + RESETS_RESET] = PLLS;
    release(PLLS);
    start_pll(gc_pll_sys, 125, 6, 2);
    start_pll(gc_pll_usb, 100, 5, 5);

    gc_clocks[CLOCKS_CLK_SYS_DIV] = UNDIVIDED;
    gc_clocks[CLOCKS_CLK_SYS_CTRL] = SYS_FROM_AUXILIARY;
    await(&gc_clocks[CLOCKS_CLK_SYS_SELECTED], 1 << SYS_FROM_AUXILIARY);
    gc_clocks[CLOCKS_CLK_USB_DIV] = UNDIVIDED;
    gc_clocks[CLOCKS_CLK_USB_CTRL] = 0; /* from its own PLL */
    gc_clocks[CLOCKS_CLK_USB_CTRL] = CLOCKS_CLK_USB_CTRL_ENABLE;

    release(PERIPHERALS);
}
