"""The library's token, on a stepper."""

from gausscard._tokens.card.token import CardToken
from gausscard._transports.base import Transport
from support.rawcard import ADMIN_PIN, PIN


class StepperTransport(Transport):
    def __init__(self, board):
        super().__init__()
        self.board = board

    def transmit(self, apdu):
        data, status = self.board.transmit(apdu)
        return data + status.to_bytes(2)

    def close(self):
        pass


def token_on(board):
    """It is initialised, and its user is logged in."""
    token = CardToken(StepperTransport(board))
    token.initialize("Token 17", pin=PIN.decode(), admin_pin=ADMIN_PIN.decode())
    token.login(PIN.decode())
    return token
