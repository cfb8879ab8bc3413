"""Mistakes to plant in the firmware, each with the complaint that it must draw from the board.

A row is a name, the complaint, a file, a piece of that file, and what takes the piece's place.
"""

BUTTON, CLOCKS, FLASH = "pico/button.c", "pico/clocks.c", "pico/flash.c"
CONTROLLER, DEVICE, VECTORS = "pico/usb_controller.c", "pico/usb_device.c", "pico/vectors.c"
ENUMERATION, MAIN, XIP = "pico/usb_enumeration.c", "pico/main.c", "pico/xip.h"

NO_DEVICE = "no device appears"
USB_PLL, SYSTEM_PLL = "start_pll(gc_pll_usb, 100, 5, 5);", "start_pll(gc_pll_sys, 125, 6, 2);"
RELEASE = "release(PERIPHERALS);"
READ_ID = "exchange(READ_UNIQUE_ID);"
HANDOVER = "*buffer_control(endpoint) = control;"
PROGRAM = "program(address_in_chip(offset - offset % PAGE_BYTES), page, PAGE_BYTES);"


def without(file, piece):
    return file, piece, ""


def early(statement):
    """It runs as soon as the clocks do."""
    return CLOCKS, RELEASE, RELEASE + statement


def to_the_flash(*commands, then=""):
    """They go out by hand, before the request for the flash's unique ID."""
    low, high = "force_chip_select(PIN_OUTPUT_LOW);", "force_chip_select(PIN_OUTPUT_HIGH);"
    sent = ("".join(f"exchange({byte});" for byte in bytes.fromhex(each)) for each in commands)
    return FLASH, READ_ID, "".join(each + high + low for each in sent) + then + READ_ID


# fmt: off
OF_CLOCKS = [
    ("crystal off", "crystal is used before", *without(CLOCKS, "start_crystal();")),
    ("crystal not awaited", "crystal is used before",
     *without(CLOCKS, "await(&gc_xosc[XOSC_STATUS], XOSC_STATUS_STABLE);")),
    ("crystal hurried", "crystal is used before", CLOCKS, "START_MS = 64", "START_MS = 0"),
    ("crystal's range", "range is wrong", CLOCKS, "= 0xAA0", "= 0xAA1"),
    ("crystal's password", "ENABLE is 0xfac", CLOCKS, "= 0xFAB", "= 0xFAC"),
    ("slow reference", "reference of 5 MHz", CLOCKS, "pll[PLL_CS] = 1;", "pll[PLL_CS] = 3;"),
    ("slow VCO", "at 480 MHz, outside", CLOCKS, USB_PLL, "start_pll(gc_pll_usb, 40, 5, 2);"),
    ("fast VCO", "at 1728 MHz, outside", CLOCKS, USB_PLL, "start_pll(gc_pll_usb, 144, 6, 6);"),
    ("PLL not awaited", "before it has locked",
     *without(CLOCKS, "await(&pll[PLL_CS], PLL_CS_LOCK);")),
    ("PLL's dividers off", "dividers of PLL_SYS are off",
     *without(CLOCKS, "pll[CLEAR + PLL_PWR] = PLL_PWR_POSTDIVPD;")),
    ("USB at 50 MHz", "clk_usb is 50 MHz", CLOCKS, USB_PLL, "start_pll(gc_pll_usb, 100, 6, 4);"),
    ("no clk_usb", NO_DEVICE,
     *without(CLOCKS, "gc_clocks[CLOCKS_CLK_USB_CTRL] = CLOCKS_CLK_USB_CTRL_ENABLE;")),
    ("overclocked", "clk_sys is 150 MHz", CLOCKS, SYSTEM_PLL, "start_pll(gc_pll_sys, 125, 5, 2);"),
    ("E16", "erratum E16", CLOCKS, SYSTEM_PLL, "start_pll(gc_pll_sys, 100, 5, 5);"),
    ("glitch", "makes a glitch", *early("gc_clocks[SET + CLOCKS_CLK_SYS_CTRL] = 1 << 5;")),
    ("divided by 1.5", "divided by 1.5", *early("gc_clocks[CLOCKS_CLK_SYS_DIV] = 0x180;")),
    ("clock from a pin", "clk_ref is not connected",
     *early("gc_clocks[CLOCKS_CLK_REF_CTRL] = 0x21;")),
    ("ring oscillator off", "used while it is off", *early("*gc_rosc = 0xD1EAA0;")),
    ("no tick", NO_DEVICE, CLOCKS, "WATCHDOG_TICK_ENABLE | CRYSTAL_MHZ", "0"),
    ("noise from the processor's clock", "gives no noise", CLOCKS, "start_crystal();",
     "(void)gc_rosc[ROSC_RANDOMBIT]; start_crystal();"),
    ("reset not awaited", "is used before its reset is done",
     *without(CLOCKS, "await(&gc_resets[RESETS_RESET_DONE], blocks);")),
    ("USB left in reset", "USB is used before its reset", CLOCKS, RELEASE,
     "release(PERIPHERALS & ~RESETS_RESET_USBCTRL);"),
]

OF_MEMORY = [
    ("unknown register", "nothing is at 0x40024020", *early("gc_xosc[AT(0x20)] = 0;")),
    ("reserved bit", "has no bits 0x10", *early("gc_timer[TIMER_INTE] = 1 << 4;")),
    ("read-only register", "TIMERAWL is read-only", *early("gc_timer[TIMER_TIMERAWL] = 0;")),
    ("narrow write", "narrow write", *early("*(volatile uint8_t *)&gc_timer[TIMER_INTE] = 1;")),
    ("unaligned read", "unaligned read", *early('__asm__("ldr r0, [%0]" :: "l"(0x20000002));')),
    ("unaligned write", "unaligned write", *early('__asm__("strh r0, [%0]" :: "l"(0x20000001));')),
    ("even jump", "jump to an even address", *early('__asm__("bx %0" :: "l"(0x20000000));')),
    ("undefined instruction", "undefined instruction", *early('__asm__("udf #0");')),
    ("Thumb-2", "not implemented", *early('__asm__(".short 0xE92D, 0x0003");')),
    ("no vector", "vector of exception 18",
     *without(VECTORS, ".interrupts[TIMER_IRQ_0 + GC_ALARM_SLEEP] = gc_on_sleep_alarm,")),
    ("stack overflow", "nothing is at 0x1fff", *early("volatile char deep[1 << 15]; *deep = 0;")),
    ("RAM taken for zero", "watchdog has reset", *early(
        "if (*(volatile uint32_t *)0x20030000) gc_watchdog[WATCHDOG_CTRL] = WATCHDOG_CTRL_TRIGGER;"
    )),
]

OF_FLASH = [
    ("plain store", "plain store to flash", *early("*(volatile uint32_t *)0x10180000 = 0;")),
    ("fast flash", "above 50 MHz", XIP, "CLOCK_DIVIDER = 4", "CLOCK_DIVIDER = 2"),
    ("long addresses", "not those of a read command", XIP, "= 6 << 2", "= 8 << 2"),
    ("SSI set up while on", "while the SSI is on", *without(XIP, "gc_ssi[SSI_SSIENR] = 0;")),
    ("no IF", "EX is called after", *without(FLASH, "from_rom(CONNECT_INTERNAL_FLASH)();")),
    ("no EX", "SSI is not set up for one", *without(FLASH, "from_rom(FLASH_EXIT_XIP)();")),
    ("no FC", "chip select is overridden",
     *without(FLASH, "from_rom(FLASH_FLUSH_CACHE)();")),
    ("stale cache", "has not been flushed", FLASH, f"{PROGRAM} end_commands();",
     f"{PROGRAM} gc_io_qspi[IO_QSPI_GPIO_QSPI_SS_CTRL] = 0; gc_enter_xip();"),
    ("XIP not entered", "not set up for XIP", *without(FLASH, "gc_enter_xip();")),
    ("code in flash", "flash is read at 0x10000", FLASH, "static void end_commands",
     '__attribute__((noinline, section(".entry"))) static void end_commands'),
    ("data in flash", "flash is read at 0x1018", FLASH, PROGRAM,
     PROGRAM.replace("page,", "(const void *)target,")),
    ("handler in flash", "an interrupt could run from flash", VECTORS,
     "= gc_on_more_time_alarm", "= (void (*)(void))0x10000109"),
    ("part of a page", "RP takes whole units", FLASH, "page, PAGE_BYTES);", "page, count * 4);"),
    ("unaligned erasure", "RE takes whole units", MAIN, "gc_flash_read_id(id);",
     "gc_flash_erase(NULL, 256);"),
    ("no erasure", "programmed without being erased", FLASH, PROGRAM,
     f"{PROGRAM} page[first] = 0x7F7F7F7F; {PROGRAM}"),
    ("beyond the flash", "beyond the flash", FLASH, "& ADDRESS_BITS;", "& ADDRESS_BITS | 1 << 21;"),
    ("read beyond it", "read at 0x10200000, beyond", *early("*(volatile uint32_t *)0x10200000;")),
    ("no write enable", "without its write enable", *to_the_flash("20180000")),
    ("erasure not awaited", "while it is busy", *to_the_flash("06", "20180000")),
    ("read too soon", "it is being written",
     *to_the_flash("06", "20180000", then="end_commands(); (void)*word_at(0);")),
    ("inside a sector", "takes the bytes before it", *to_the_flash("06", "20180100")),
    ("across a page", "wraps in its page", *to_the_flash("06", "021800FF0000")),
    ("unknown command", "has no command 0x4c", *to_the_flash("4C")),
    ("FIFO overrun", "FIFO overflows", FLASH, READ_ID,
     "for (int i = 0; i < 17; i++) gc_ssi[SSI_DR0] = 0;"),
    ("FIFO underrun", "while it is empty", FLASH, READ_ID, "(void)gc_ssi[SSI_DR0];"),
    ("short dummy", "serial number", FLASH, "DUMMY_BYTES = 4", "DUMMY_BYTES = 3"),
    ("BOOTSEL hurried", "before its pin has risen",
     *without(BUTTON, "gc_sleep(SETTLE_MICROSECONDS);")),
    ("chip select kept", "chip select is overridden",
     *without(BUTTON, "gc_io_qspi[IO_QSPI_GPIO_QSPI_SS_CTRL] = 0;")),
]

OF_USB = [
    ("USB RAM as it was", "never cleared", *without(CONTROLLER, "wipe(0, DPRAM_BYTES);")),
    ("no VBUS", "sees no VBUS", *without(CONTROLLER, "| USB_USB_PWR_VBUS_DETECT_OVERRIDE_EN")),
    ("controller off", "controller is off", CONTROLLER, "= USB_MAIN_CTRL_CONTROLLER_EN", "= 0"),
    ("E5 without its pull-up", "the pull-up is gone", *without(
        ENUMERATION, "gc_usb[SET + USB_USBPHY_DIRECT] = USB_USBPHY_DIRECT_DP_PULLUP_EN;")),
    ("E5 for too long", "not connected to its pins", ENUMERATION, "= 1500", "= 15000"),
    ("endpoints closed", "0x01 is not enabled", *without(CONTROLLER, "ENDPOINT_ENABLED |")),
    ("misplaced buffers", "is at 0x1e0", CONTROLLER, "PACKETS_AT = 0x180", "PACKETS_AT = 0x1A0"),
    ("short buffer", "room for 8 bytes", CONTROLLER,
     "begin_packet(endpoint, GC_USB_PACKET_BYTES);", "begin_packet(endpoint, 8);"),
    ("descriptor's length", "descriptor's length", "pico/usb_descriptors.c",
     "54, SMART", "99, SMART"),
    ("no toggle", "is at DATA1, not DATA0",
     *without(CONTROLLER, "endpoints[endpoint].is_at_data1 = !endpoints[endpoint].is_at_data1;")),
    ("status in DATA0", "0x00 is at DATA0, not DATA1", CONTROLLER,
     "clear(GC_USB_CONTROL_OUT, true);", "clear(GC_USB_CONTROL_OUT, false);"),
    ("toggle kept over a halt", "0x81 is at DATA1, not DATA0",
     *without(CONTROLLER, "endpoints[endpoint].is_at_data1 = false;")),
    ("address too soon", "calls address 0, but the device is at 2", DEVICE,
     "asked->value <= MAX_ADDRESS &&", "gc_usb_set_address(asked->value),"),
    ("address never", "calls address 2, but the device is at 0",
     *without(DEVICE, "gc_usb_set_address((uint8_t)transfer.request.value);")),
    ("STALL not armed", "gets no answer in 500 ms", CONTROLLER,
     "USB_EP_STALL_ARM_EP0_IN | USB_EP_STALL_ARM_EP0_OUT", "0"),
    ("more than asked", "more than was asked for", DEVICE,
     "transfer.is_short ? data.size : asked", "data.size"),
    ("IN taken for sent", "written while it is AVAILABLE", CONTROLLER,
     "make_available(GC_USB_BULK_IN);",
     "make_available(GC_USB_BULK_IN); wipe(packet_offset(GC_USB_BULK_IN), 64);"),
    ("IN not FULL", "FULL bit", CONTROLLER, "BUFFER_FULL : 0U", "0U : 0U"),
    ("interrupt endpoint as bulk", "not of its descriptor's type", CONTROLLER,
     "TYPE_INTERRUPT = 3", "TYPE_INTERRUPT = 2"),
    ("AVAILABLE at once", "AVAILABLE is set within 3", *without(CONTROLLER, HANDOVER)),
    ("AVAILABLE too soon", "AVAILABLE is set within 3", CONTROLLER,
     f"{HANDOVER} gc_spin(5); *buffer_control(endpoint) = control | BUFFER_AVAILABLE;",
     '__asm__ volatile("str %1, [%0]; nop; nop; str %2, [%0]" :: "l"(buffer_control(endpoint)),'
     ' "l"(control), "l"(control | BUFFER_AVAILABLE));'),
    ("E5", "erratum E5", *without(CONTROLLER, "gc_usb_help_enumeration();")),
    ("E15", "erratum E15", CONTROLLER, "if (endpoint == GC_USB_BULK_IN) {", "if (false) {"),
    ("no more time", "endpoint 0x81 is silent", *without(MAIN, "gc_usb_ccid_ask_for_time();")),
]

# These are planted in a build whose button is on a pin.
OF_A_BUTTON_PIN = [
    ("no pull-up", "pin floats", *without(BUTTON, "| PADS_BANK0_GPIO0_PUE")),
    ("driven", "would short its pin", BUTTON, "= PIN_FUNCTION_SIO;",
     "= 3 << 12 | PIN_OUTPUT_HIGH;"),
]
# fmt: on

MISTAKES = [*OF_CLOCKS, *OF_MEMORY, *OF_FLASH, *OF_USB]
