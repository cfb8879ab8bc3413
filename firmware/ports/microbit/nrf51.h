/* The registers that the port uses (nRF51 Series Reference Manual), as indexes of words.
 * microbit.ld places the peripherals. */
#ifndef GC_PORTS_MICROBIT_NRF51_H
#define GC_PORTS_MICROBIT_NRF51_H

#include <stdint.h>

extern volatile uint32_t gc_clock[], gc_uart[], gc_rng[], gc_nvmc[], gc_gpio[], gc_system[];

enum {
    CLOCK_START_CRYSTAL = 0x000 / 4,
    CLOCK_CRYSTAL_STARTED = 0x100 / 4,

    UART_START_RX = 0x000 / 4,
    UART_START_TX = 0x008 / 4,
    UART_RX_READY = 0x108 / 4,
    UART_TX_READY = 0x11C / 4,
    UART_ENABLE = 0x500 / 4,
    UART_TX_PIN = 0x50C / 4,
    UART_RX_PIN = 0x514 / 4,
    UART_RX_DATA = 0x518 / 4,
    UART_TX_DATA = 0x51C / 4,
    UART_BAUD_RATE = 0x524 / 4,

    RNG_START = 0x000 / 4,
    RNG_STOP = 0x004 / 4,
    RNG_READY = 0x100 / 4,
    RNG_CORRECT_BIAS = 0x504 / 4,
    RNG_VALUE = 0x508 / 4,

    /* In every peripheral, bit i of these stands for the event at FIRST_EVENT + i. */
    FIRST_EVENT = 0x100 / 4,
    ENABLE_INTERRUPTS = 0x304 / 4,
    DISABLE_INTERRUPTS = 0x308 / 4,

    NVMC_READY = 0x400 / 4,
    NVMC_MODE = 0x504 / 4,
    NVMC_ERASE_PAGE = 0x508 / 4,

    GPIO_SET = 0x508 / 4,
    GPIO_CONFIGURE_PIN = 0x700 / 4,

    SYSTEM_ENABLE_IRQS = 0x100 / 4,
    SYSTEM_CLEAR_PENDING_IRQS = 0x280 / 4,
    SYSTEM_RESET_CONTROL = 0xD0C / 4,
};

#endif
