/* Erratum E5, of the chips B0 and B1: after a bus reset, the controller stays deaf until the bus
 * has been idle for 800 microseconds. Behind a busy hub it never is. */
#ifndef GC_PORTS_PICO_USB_ENUMERATION_H
#define GC_PORTS_PICO_USB_ENUMERATION_H

/* Call it at each bus reset. On those chips, it feigns the idle bus once the reset has ended. */
void gc_usb_help_enumeration(void);

void gc_on_enumeration_alarm(void);

#endif
