/* The registers that the port uses (nRF51 Series Reference Manual), as indexes of words.
 * microbit.ld places the peripherals. */
#ifndef GC_PORTS_MICROBIT_NRF51_H
#define GC_PORTS_MICROBIT_NRF51_H

#include <stdint.h>

extern volatile uint32_t gc_clock[], gc_uart[], gc_timer[], gc_rng[], gc_nvmc[], gc_gpio[],
    gc_system[];

#define AT(offset) ((offset) / 4)

enum {
    CLOCK_START_CRYSTAL = AT(0x000),
    CLOCK_CRYSTAL_STARTED = AT(0x100),

    UART_START_RX = AT(0x000),
    UART_START_TX = AT(0x008),
    UART_RX_READY = AT(0x108),
    UART_TX_READY = AT(0x11C),
    UART_ENABLE = AT(0x500),
    UART_TX_PIN = AT(0x50C),
    UART_RX_PIN = AT(0x514),
    UART_RX_DATA = AT(0x518),
    UART_TX_DATA = AT(0x51C),
    UART_BAUD_RATE = AT(0x524),

    TIMER_START = AT(0x000),
    TIMER_STOP = AT(0x004),
    TIMER_CLEAR = AT(0x00C),
    TIMER_MATCHED = AT(0x140),
    TIMER_WIDTH = AT(0x508),
    TIMER_PRESCALER = AT(0x510),
    TIMER_MATCH = AT(0x540),

    RNG_START = AT(0x000),
    RNG_STOP = AT(0x004),
    RNG_READY = AT(0x100),
    RNG_CORRECT_BIAS = AT(0x504),
    RNG_VALUE = AT(0x508),

    /* In every peripheral, bit i of these stands for the event at FIRST_EVENT + i. */
    FIRST_EVENT = AT(0x100),
    ENABLE_INTERRUPTS = AT(0x304),
    DISABLE_INTERRUPTS = AT(0x308),

    NVMC_READY = AT(0x400),
    NVMC_MODE = AT(0x504),
    NVMC_ERASE_PAGE = AT(0x508),

    GPIO_SET = AT(0x508),
    GPIO_CONFIGURE_PIN = AT(0x700),

    SYSTEM_ENABLE_IRQS = AT(0x100),
    SYSTEM_CLEAR_PENDING_IRQS = AT(0x280),
    SYSTEM_PRIORITIES = AT(0x400), /* a byte for each IRQ */
    SYSTEM_RESET_CONTROL = AT(0xD0C),
};

enum {
    UART_IRQ = 2,
    TIMER_IRQ = 8,
    RNG_IRQ = 13,
};

#endif
