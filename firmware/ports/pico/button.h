/* The button that gives PIV's touch: BOOTSEL, or one between a pin and ground. */
#ifndef GC_PORTS_PICO_BUTTON_H
#define GC_PORTS_PICO_BUTTON_H

#include <stdbool.h>

/* The values of GC_BUTTON */
enum {
    BUTTON_NONE,
    BUTTON_BOOTSEL,
    BUTTON_ON_PIN,
};

void gc_button_start(void);

/* The `touch` of card/port.h. The LED blinks for up to 15 seconds, or until the host gives up on
 * the command. Only a press that begins meanwhile counts, so one press never approves two commands.
 */
bool gc_button_touch(void *context, bool may_be_cached);

#endif
