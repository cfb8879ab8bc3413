"""The driver of our card's native application. docs/card-commands.md has the protocol."""
