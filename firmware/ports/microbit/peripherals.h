/* The UART and the random number generator. The processor sleeps while it waits for input. */
#ifndef GC_PORTS_MICROBIT_PERIPHERALS_H
#define GC_PORTS_MICROBIT_PERIPHERALS_H

#include "ports/common/board.h"

/* 115200 baud, 8N1, on the pins that lead to the USB interface chip. */
void gc_peripherals_start(void);

uint8_t gc_uart_read(void);
void gc_uart_write(uint8_t byte);

#endif
