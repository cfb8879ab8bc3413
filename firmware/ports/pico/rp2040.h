/* The registers that the port uses (RP2040 Datasheet), as indexes of words, and their bits.
 * pico.ld places the peripherals. */
#ifndef GC_PORTS_PICO_RP2040_H
#define GC_PORTS_PICO_RP2040_H

#include <stdint.h>

extern volatile uint32_t gc_ssi[], gc_sysinfo[], gc_clocks[], gc_resets[], gc_psm[], gc_io_bank0[],
    gc_io_qspi[], gc_pads_bank0[], gc_xosc[], gc_pll_sys[], gc_pll_usb[], gc_timer[], gc_watchdog[],
    gc_rosc[], gc_usb_dpram[], gc_usb[], gc_sio[], gc_ppb[];

#define AT(offset) ((offset) / 4)
#define TOP_BIT 0x80000000U

/* Added to an index, these make a write set or clear only the bits that it names. SIO, the PPB and
 * the USB's buffers lack them. */
enum {
    SET = AT(0x2000),
    CLEAR = AT(0x3000),
};

enum {
    SSI_CTRLR0 = AT(0x00),
    SSI_CTRLR1 = AT(0x04),
    SSI_SSIENR = AT(0x08),
    SSI_BAUDR = AT(0x14),
    SSI_SR = AT(0x28),
    SSI_DR0 = AT(0x60),
    SSI_SPI_CTRLR0 = AT(0xF4),

    SYSINFO_CHIP_ID = AT(0x00),

    CLOCKS_CLK_REF_CTRL = AT(0x30),
    CLOCKS_CLK_REF_DIV = AT(0x34),
    CLOCKS_CLK_REF_SELECTED = AT(0x38),
    CLOCKS_CLK_SYS_CTRL = AT(0x3C),
    CLOCKS_CLK_SYS_DIV = AT(0x40),
    CLOCKS_CLK_SYS_SELECTED = AT(0x44),
    CLOCKS_CLK_USB_CTRL = AT(0x54),
    CLOCKS_CLK_USB_DIV = AT(0x58),
    CLOCKS_CLK_SYS_RESUS_CTRL = AT(0x78),

    RESETS_RESET = AT(0x00),
    RESETS_RESET_DONE = AT(0x08),

    PSM_WDSEL = AT(0x08),

    IO_BANK0_GPIO0_CTRL = AT(0x04), /* each pin has two words */
    IO_QSPI_GPIO_QSPI_SS_CTRL = AT(0x0C),
    PADS_BANK0_GPIO0 = AT(0x04),

    XOSC_CTRL = AT(0x00),
    XOSC_STATUS = AT(0x04),
    XOSC_STARTUP = AT(0x0C),

    PLL_CS = AT(0x00),
    PLL_PWR = AT(0x04),
    PLL_FBDIV_INT = AT(0x08),
    PLL_PRIM = AT(0x0C),

    TIMER_TIMEHR = AT(0x08),
    TIMER_TIMELR = AT(0x0C),
    TIMER_ALARM0 = AT(0x10),
    TIMER_ARMED = AT(0x20),
    TIMER_TIMERAWL = AT(0x28),
    TIMER_INTR = AT(0x34),
    TIMER_INTE = AT(0x38),

    WATCHDOG_CTRL = AT(0x00),
    WATCHDOG_TICK = AT(0x2C),

    ROSC_RANDOMBIT = AT(0x1C),

    USB_ADDR_ENDP = AT(0x00),
    USB_MAIN_CTRL = AT(0x40),
    USB_SOF_RD = AT(0x48),
    USB_SIE_CTRL = AT(0x4C),
    USB_SIE_STATUS = AT(0x50),
    USB_BUFF_STATUS = AT(0x58),
    USB_EP_STALL_ARM = AT(0x68),
    USB_USB_MUXING = AT(0x74),
    USB_USB_PWR = AT(0x78),
    USB_USBPHY_DIRECT = AT(0x7C),
    USB_USBPHY_DIRECT_OVERRIDE = AT(0x80),
    USB_INTE = AT(0x90),
    USB_INTS = AT(0x98),

    USB_DEVICE_DPRAM_EP1_IN_CONTROL = AT(0x08),
    USB_DEVICE_DPRAM_EP0_IN_BUFFER_CONTROL = AT(0x80),

    SIO_GPIO_IN = AT(0x04),
    SIO_GPIO_HI_IN = AT(0x08),
    SIO_GPIO_OUT_SET = AT(0x14),
    SIO_GPIO_OUT_CLR = AT(0x18),
    SIO_GPIO_OE_SET = AT(0x24),

    M0PLUS_NVIC_ISER = AT(0xE100),
    M0PLUS_VTOR = AT(0xED08),
    M0PLUS_MPU_CTRL = AT(0xED94),
    M0PLUS_MPU_RBAR = AT(0xED9C),
    M0PLUS_MPU_RASR = AT(0xEDA0),
};

enum {
    SSI_SR_RFNE = 1 << 3,

    CLOCKS_CLK_USB_CTRL_ENABLE = 1 << 11,

    RESETS_RESET_IO_BANK0 = 1 << 5,
    RESETS_RESET_PADS_BANK0 = 1 << 8,
    RESETS_RESET_PLL_SYS = 1 << 12,
    RESETS_RESET_PLL_USB = 1 << 13,
    RESETS_RESET_SYSINFO = 1 << 19,
    RESETS_RESET_TIMER = 1 << 21,
    RESETS_RESET_USBCTRL = 1 << 24,

    PSM_WDSEL_ROSC = 1 << 0,
    PSM_WDSEL_XOSC = 1 << 1,

    PADS_BANK0_GPIO0_SCHMITT = 1 << 1,
    PADS_BANK0_GPIO0_PDE = 1 << 2,
    PADS_BANK0_GPIO0_PUE = 1 << 3,
    PADS_BANK0_GPIO0_IE = 1 << 6,

    PLL_PWR_PD = 1 << 0,
    PLL_PWR_POSTDIVPD = 1 << 3,
    PLL_PWR_VCOPD = 1 << 5,

    WATCHDOG_TICK_ENABLE = 1 << 9,

    USB_MAIN_CTRL_CONTROLLER_EN = 1 << 0,
    USB_SIE_CTRL_PULLUP_EN = 1 << 16,
    USB_SIE_CTRL_EP0_INT_1BUF = 1 << 29,
    USB_SIE_STATUS_LINE_STATE = 3 << 2,
    USB_SIE_STATUS_SUSPENDED = 1 << 4,
    USB_SIE_STATUS_RESUME = 1 << 11,
    USB_SIE_STATUS_SETUP_REC = 1 << 17,
    USB_SIE_STATUS_BUS_RESET = 1 << 19,
    USB_EP_STALL_ARM_EP0_IN = 1 << 0,
    USB_EP_STALL_ARM_EP0_OUT = 1 << 1,
    USB_USB_MUXING_TO_PHY = 1 << 0,
    USB_USB_MUXING_TO_DIGITAL_PAD = 1 << 2,
    USB_USB_MUXING_SOFTCON = 1 << 3,
    USB_USB_PWR_VBUS_DETECT = 1 << 2,
    USB_USB_PWR_VBUS_DETECT_OVERRIDE_EN = 1 << 3,
    USB_USBPHY_DIRECT_DP_PULLUP_EN = 1 << 1,
    USB_USBPHY_DIRECT_OVERRIDE_DP_PULLUP_EN_OVERRIDE_EN = 1 << 2,
    USB_INTS_BUFF_STATUS = 1 << 4,
    USB_INTS_BUS_RESET = 1 << 12,
    USB_INTS_DEV_SUSPEND = 1 << 14,
    USB_INTS_DEV_RESUME_FROM_HOST = 1 << 15,
    USB_INTS_SETUP_REQ = 1 << 16,
    USB_INTS_DEV_SOF = 1 << 17,

    M0PLUS_MPU_CTRL_ENABLE = 1 << 0,
    M0PLUS_MPU_CTRL_PRIVDEFENA = 1 << 2,
    M0PLUS_MPU_RBAR_VALID = 1 << 4,
    M0PLUS_MPU_RASR_ENABLE = 1 << 0,
};

#define XOSC_STATUS_STABLE TOP_BIT
#define PLL_CS_LOCK TOP_BIT
#define WATCHDOG_CTRL_TRIGGER TOP_BIT

/* Values for the CTRL of any pin. */
enum {
    PIN_FUNCTION_SIO = 5,
    PIN_FUNCTION_USB_MUXING = 8,
    PIN_OUTPUT_LOW = 2 << 8,
    PIN_OUTPUT_HIGH = 3 << 8,
    PIN_OUTPUT_DISABLED = 2 << 12,
    PIN_INPUT_HIGH = 3 << 16,
};

enum {
    TIMER_IRQ_0 = 0, /* each alarm has its own */
    USBCTRL_IRQ = 5,
};

#endif
