/* Sets up and polls the UART and the generator. */
#include "ports/microbit/peripherals.h"

#include "ports/microbit/nrf51.h"

enum {
    TX_PIN = 24,
    RX_PIN = 25,
    PIN_INPUT = 0,
    PIN_OUTPUT = 3,
    UART_ENABLED = 4,
    BAUD_115200 = 0x01D7E000,
    IRQS = 1 << UART_IRQ | 1 << RNG_IRQ,
};

/* The generator corrects its own bias. */
const gc_credit gc_noise_credit = GC_CREDIT_FOUR_BITS;

/* These interrupts have no handlers. They come only while all are masked, and end the sleep. */
static void await(volatile uint32_t *peripheral, unsigned event)
{
    const uint32_t interrupt = 1U << (event - FIRST_EVENT);
    uint32_t masked;
    __asm__ volatile("mrs %0, primask; cpsid i" : "=r"(masked));
    peripheral[ENABLE_INTERRUPTS] = interrupt;
    do {
        gc_system[SYSTEM_CLEAR_PENDING_IRQS] = IRQS;
        __asm__ volatile("wfi");
    } while (!peripheral[event]);
    peripheral[DISABLE_INTERRUPTS] = interrupt;
    peripheral[event] = 0;
    (void)peripheral[event]; /* the bus holds writes back until a read */
    gc_system[SYSTEM_CLEAR_PENDING_IRQS] = IRQS;
    __asm__ volatile("msr primask, %0" : : "r"(masked));
}

void gc_peripherals_start(void)
{
    __asm__ volatile("cpsid i");
    gc_system[SYSTEM_ENABLE_IRQS] = IRQS;

    /* The internal oscillator is too coarse for a baud rate. */
    gc_clock[CLOCK_START_CRYSTAL] = 1;
    while (!gc_clock[CLOCK_CRYSTAL_STARTED]) {
    }

    gc_gpio[GPIO_SET] = 1U << TX_PIN;
    gc_gpio[GPIO_CONFIGURE_PIN + TX_PIN] = PIN_OUTPUT;
    gc_gpio[GPIO_CONFIGURE_PIN + RX_PIN] = PIN_INPUT;
    gc_uart[UART_TX_PIN] = TX_PIN;
    gc_uart[UART_RX_PIN] = RX_PIN;
    gc_uart[UART_BAUD_RATE] = BAUD_115200;
    gc_uart[UART_ENABLE] = UART_ENABLED;
    gc_uart[UART_START_TX] = 1;
    gc_uart[UART_START_RX] = 1;

    gc_rng[RNG_CORRECT_BIAS] = 1;
}

uint8_t gc_uart_read(void)
{
    await(gc_uart, UART_RX_READY);
    return (uint8_t)gc_uart[UART_RX_DATA];
}

void gc_uart_write(uint8_t byte)
{
    gc_uart[UART_TX_DATA] = byte;
    while (!gc_uart[UART_TX_READY]) {
    }
    gc_uart[UART_TX_READY] = 0;
}

void gc_noise_read(uint8_t *samples, size_t count)
{
    gc_rng[RNG_READY] = 0;
    gc_rng[RNG_START] = 1;
    for (size_t i = 0; i < count; i++) {
        await(gc_rng, RNG_READY);
        samples[i] = (uint8_t)gc_rng[RNG_VALUE];
    }
    gc_rng[RNG_STOP] = 1;
}
