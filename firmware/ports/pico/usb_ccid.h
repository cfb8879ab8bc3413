/* The CCID interface's three pipes, between the interrupts and the main loop.
 *
 * The main loop takes a command, works on it for as long as it needs, and gives the answer.
 * Meanwhile the handlers ask the host for more time, and refuse other commands. If the host gives
 * up on the command, it still runs to its end, and its answer is dropped.
 *
 * Call these from handlers, or with interrupts masked.
 */
#ifndef GC_PORTS_PICO_USB_CCID_H
#define GC_PORTS_PICO_USB_CCID_H

#include "card/wire/ccid.h"
#include "ports/pico/usb_controller.h"

/* For the main loop. The handlers only read `ccid`, to tell the host whether the card has power. */
void gc_usb_ccid_init(const gc_ccid *ccid);

/* Whether the card must lose its power before the next command. Each time is told once. */
bool gc_usb_ccid_take_power_cut(void);

/* Returns the size of the next command, or 0 if there is none yet. */
size_t gc_usb_ccid_take(uint8_t message[GC_CCID_MAX_BYTES]);
void gc_usb_ccid_give(const uint8_t *message, size_t size);

/* Whether the host still wants the answer to what was taken. It needs no mask. */
bool gc_usb_ccid_is_awaited(void);

/* Call it at times that lie less than the block waiting time apart, until the answer is given. */
void gc_usb_ccid_ask_for_time(void);

/* For usb_device.c. The first is for endpoints that were just opened or closed. */
void gc_usb_ccid_restart(bool is_open);
void gc_usb_ccid_suspend(void);
void gc_usb_ccid_resume(void);
void gc_usb_ccid_abort(uint8_t sequence);
void gc_usb_ccid_drop_partial_message(void);
void gc_usb_ccid_on_packet(const gc_usb_event *event);

#endif
