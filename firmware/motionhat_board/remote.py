"""Carries out commands from the broker. Bundled only if the user turned them on."""

from motionhat_core.messages.commands import Commands, reply

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_MOST_REPLIES = 8


class Remote:
    """Checks a message on the command topic and passes it to `obey`. `replies` wait to be sent."""

    def __init__(self, obey: "Callable[[str, str, int], None]") -> None:
        self.replies: list[str] = []
        self._obey = obey
        self._commands = Commands()

    def hear(self, payload: bytes, retained: bool, uptime_s: int) -> None:
        try:
            command = self._commands.accept(payload, retained, uptime_s)
            if command:
                self._obey(*command)
                self.answer(None)
        except ValueError as error:
            self.answer(str(error))

    def answer(self, error: "str | None") -> None:
        if len(self.replies) < _MOST_REPLIES:
            self.replies.append(reply(error))
