"""Carries out commands from the broker. Bundled only if the user turned them on."""

from motionhat_core.messages.commands import Commands, parse, reply

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_MOST_REPLIES = 24
# A lesson labels what the wearer is doing as it begins, so it must not begin late.
_OLDEST_LESSON_S = 60
_TOO_OLD = "this lesson waited for the board; send it again now, while the board listens"


class Remote:
    """Checks a message on the command topic and passes it to `obey`. `replies` wait to be sent.

    While the commands arrive that have waited at the broker, `asleep_s` is the most that they can
    have waited. `listen` keeps the board connected for a while.
    """

    def __init__(
        self, obey: "Callable[[str, str, int], None]", listen: "Callable[[], None]"
    ) -> None:
        self.replies: list[str] = []
        self.asleep_s: int | None = None
        self._obey = obey
        self._listen = listen
        self._commands = Commands()

    def hear(self, payload: bytes, retained: bool, uptime_s: int) -> None:
        try:
            if self.asleep_s is None or retained or not payload:
                command = self._commands.accept(payload, retained, uptime_s)
            else:
                command = parse(payload)  # They come all at once, so the rate says nothing.
                if command[0] == "teach" and self.asleep_s > _OLDEST_LESSON_S:
                    self._listen()
                    raise ValueError(_TOO_OLD)
            if command:
                self._obey(*command)
                self.answer(None)
        except ValueError as error:
            self.answer(str(error))

    def answer(self, error: "str | None") -> None:
        if len(self.replies) < _MOST_REPLIES:
            self.replies.append(reply(error))
