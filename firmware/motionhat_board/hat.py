"""`Hat` on a MicroPython board: what `from motionhat import Hat` gives there."""

from motionhat_board.files import FileSlices
from motionhat_board.known_answer import check_source
from motionhat_core.model import VERSION, Model, ModelError
from motionhat_device.hat import Hat as SharedHat

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# Where models are found by name. In the library, that is its own folder.
FOLDER = ""


class Hat(SharedHat):
    """`model` is the name of a shipped model, the path of an .mhm file, or a `Model`."""

    def __init__(
        self,
        bus: "Any" = None,
        clock: "Any" = None,
        *,
        model: "str | Model" = "default",
        **options: "Any",
    ) -> None:
        check_source()
        self._model = model
        loaded = load_model(model) if isinstance(model, str) else model
        if loaded.version < VERSION:
            from motionhat_core.upgrade import upgrade

            upgrade(loaded, load_model("default"))
        super().__init__(bus, clock, model=loaded, **options)
        if loaded is not model:
            loaded.sections.clear()  # Whatever needs one has it by now.

    def publish(self, url: str, **options: "Any") -> None:
        """Also send events to a broker. `publishing.publish` lists the options."""

        def start() -> None:
            from motionhat_board.publishing import publish

            publish(self, url, **options)

        self._load(start)

    def _start_falls(self) -> None:
        self._load(self._load_falls)

    def _load_falls(self) -> None:
        from motionhat_device.falls import watch_for_falls

        watch_for_falls(self, self._fall_tables())

    def _fall_tables(self) -> bytes:
        """The model's sections are read again. One without tables borrows the default's."""
        model = load_model(self._model) if isinstance(self._model, str) else self._model
        return model.sections.get(b"falls") or load_model("default").section("falls")

    def _load(self, start: "Callable[[], None]") -> None:
        """Loading more code takes longer than a FIFO lasts, so the chips sleep meanwhile."""
        hub = self.hub
        hub.close()
        on_late, hub.on_late = hub.on_late, None
        try:
            start()
        finally:
            # That sleep was on purpose, and must not make the activity unknown.
            recognizer: Any = self.recognizer
            recognizer.gap = recognizer.rest
            hub.apply(self.scheduler.plan)
            hub.poll()
            del recognizer.gap
            hub.on_late = on_late


def load_model(name: str) -> Model:
    path = name if "." in name else FOLDER + name + ".mhm"
    try:
        with open(path, "rb") as file:
            return Model(FileSlices(file))  # type: ignore[arg-type]
    except (OSError, ModelError) as error:
        remedy = "mpremote cp %s :" % path.rpartition("/")[2]
        if name in ("default", "pocket", "waist"):
            remedy = "mpremote mip install ./package%s.json" % ("-extras" * (name != "default"))
        raise ModelError("%s: %s; put it on the board with: %s" % (path, error, remedy))
