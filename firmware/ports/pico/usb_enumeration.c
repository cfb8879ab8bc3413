/* Lets the controller listen to GPIO15 in place of D+, and forces that input high. */
#include "ports/pico/usb_enumeration.h"

#include "ports/pico/rp2040.h"
#include "ports/pico/timer.h"

enum {
    REVISION_SHIFT = 28,
    REVISION_OF_B0_AND_B1 = 1,

    D_PLUS_CTRL = IO_BANK0_GPIO0_CTRL + 2 * 15,
    D_PLUS_PAD = PADS_BANK0_GPIO0 + 15,

    /* Together well within the 10 ms that a host leaves a device after a reset. */
    LOOK_MICROSECONDS = 1000,
    IDLE_MICROSECONDS = 1500,
};

static bool is_feigning;
static uint32_t saved_ctrl, saved_pad;

void gc_usb_help_enumeration(void)
{
    if (gc_sysinfo[SYSINFO_CHIP_ID] >> REVISION_SHIFT == REVISION_OF_B0_AND_B1 && !is_feigning) {
        gc_alarm_set(GC_ALARM_ENUMERATION, LOOK_MICROSECONDS);
    }
}

/* The pin itself is not driven, and with both pulls on it keeps its level. */
static void begin_feigning(void)
{
    saved_ctrl = gc_io_bank0[D_PLUS_CTRL];
    saved_pad = gc_pads_bank0[D_PLUS_PAD];
    gc_pads_bank0[D_PLUS_PAD] = saved_pad | PADS_BANK0_GPIO0_PUE | PADS_BANK0_GPIO0_PDE;
    gc_io_bank0[D_PLUS_CTRL] = PIN_OUTPUT_DISABLED | PIN_INPUT_HIGH | PIN_FUNCTION_USB_MUXING;

    /* The host must go on seeing the pull-up while the controller is away from the bus. */
    gc_usb[SET + USB_USBPHY_DIRECT] = USB_USBPHY_DIRECT_DP_PULLUP_EN;
    gc_usb[SET + USB_USBPHY_DIRECT_OVERRIDE] = USB_USBPHY_DIRECT_OVERRIDE_DP_PULLUP_EN_OVERRIDE_EN;
    gc_usb[USB_USB_MUXING] = USB_USB_MUXING_TO_DIGITAL_PAD | USB_USB_MUXING_SOFTCON;
    is_feigning = true;
}

static void end_feigning(void)
{
    gc_usb[USB_USB_MUXING] = USB_USB_MUXING_TO_PHY | USB_USB_MUXING_SOFTCON;
    gc_usb[CLEAR + USB_USBPHY_DIRECT_OVERRIDE] =
        USB_USBPHY_DIRECT_OVERRIDE_DP_PULLUP_EN_OVERRIDE_EN;
    gc_io_bank0[D_PLUS_CTRL] = saved_ctrl;
    gc_pads_bank0[D_PLUS_PAD] = saved_pad;
    is_feigning = false;
}

void gc_on_enumeration_alarm(void)
{
    if (!gc_alarm_silence(GC_ALARM_ENUMERATION)) {
        return;
    }
    const bool is_in_reset = (gc_usb[USB_SIE_STATUS] & USB_SIE_STATUS_LINE_STATE) == 0;
    if (is_feigning) {
        end_feigning();
    } else if (is_in_reset) {
        gc_alarm_set(GC_ALARM_ENUMERATION, LOOK_MICROSECONDS);
    } else {
        begin_feigning();
        gc_alarm_set(GC_ALARM_ENUMERATION, IDLE_MICROSECONDS);
    }
}
