"""One module a method, loaded only when a model names it. Each defines a class `Method`."""

from array import array

from ..model import Model, ModelError
from ..native import TYPE_CHECKING

if TYPE_CHECKING:
    from ..recognizer import Recognizer


class BaseMethod:
    """What the recognizer asks of a method. It raises ModelError for a model it cannot run."""

    # True if the method wants the samples themselves, beside the shared features.
    takes_samples = False
    # True if it has made its choice already, and gives its own `confidence` and `doubt`.
    decides = False
    confidence = doubt = 0
    # A method with features of its own leaves them here in `weigh`, for training to read.
    vector = array("h")
    # The labels that it weighs, the decoder's costs for them, and whether each goes anywhere.
    states: "tuple[str, ...]"
    costs: bytes
    moving: bytes
    tolls = b""

    def reset(self) -> None:
        """Forget the past: the signal was lost for a while."""

    def restart(self) -> None:
        """The next sample does not follow from the last."""

    def set_rate(self, rate_mhz: int) -> None:
        pass

    def feed(self, samples: "array[int]", index: int, stop: int, gyro: "array[int] | None") -> None:
        """Take `samples[index:stop]`, which never reach past the end of the present second."""

    def feed_position(self, latitude_e5: int, longitude_e5: int) -> None:
        pass

    def weigh(self, recognizer: "Recognizer", evidence: "array[int]") -> int:
        """A measured second has ended: write the evidence for each state, and return the best."""
        raise NotImplementedError


def load_method(model: Model) -> BaseMethod:
    name = model.method
    try:
        # The name comes from a file, so it may only pick a module of this package.
        if not name.replace("_", "").isalpha():
            raise ImportError
        module = __import__("motionhat_core.methods." + name, None, None, ("Method",))
        method_class = module.Method
    except (ImportError, AttributeError):
        raise ModelError("the model's method is not installed: " + repr(name))
    return method_class(model)
