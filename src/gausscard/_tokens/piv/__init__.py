"""The driver for PIV cards (NIST SP 800-73-4), with Yubico's extensions where a card has them."""
