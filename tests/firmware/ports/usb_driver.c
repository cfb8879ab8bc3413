/* Plays a USB host to desktop_usb.h. Each line is a word, a number and perhaps hexadecimal bytes,
 * and is answered by a line: a number, and the bytes of a packet that came in. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "desktop_usb.h"
#include "ports/pico/usb_ccid.h"

static int perform(const char *word, unsigned number, uint8_t *packet, size_t size)
{
    if (strcmp(word, "in") == 0) {
        return usb_in(number, packet);
    }
    if (strcmp(word, "out") == 0) {
        return usb_out(number, packet, size);
    }
    if (strcmp(word, "address") == 0) {
        return (int)usb_address();
    }
    if (strcmp(word, "setup") == 0) {
        usb_setup(packet);
    } else if (strcmp(word, "signal") == 0) {
        usb_signal(number);
    } else if (strcmp(word, "take") == 0) {
        card_take();
    } else if (strcmp(word, "answer") == 0) {
        card_answer();
    } else {
        require(strcmp(word, "second") == 0);
        gc_usb_ccid_ask_for_time();
    }
    return 0;
}

int main(void)
{
    usb_plug_in();
    for (char line[256]; fgets(line, sizeof line, stdin) != NULL;) {
        uint8_t packet[GC_USB_PACKET_BYTES] = {0};
        size_t size = 0;
        char *rest = strchr(line, ' ');
        *rest++ = '\0';
        const unsigned number = (unsigned)strtoul(rest, &rest, 10);
        while (*rest != '\n') {
            packet[size++] = (uint8_t)strtoul(rest, &rest, 16);
        }
        const int result = perform(line, number, packet, size);
        printf("%d ", result);
        for (int i = 0; strcmp(line, "in") == 0 && i < result; i++) {
            printf("%02x", packet[i]);
        }
        putchar('\n');
        require(fflush(stdout) == 0);
    }
    return 0;
}
