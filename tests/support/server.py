"""A program that a test starts, and always ends."""

import signal


class Server:
    """A subclass's `start` sets `_process`."""

    _STOP_SIGNAL = signal.SIGTERM
    _process = None

    def stop(self):
        if self._process:
            self._process.send_signal(self._STOP_SIGNAL)
            self._process.wait()

    def kill(self):
        self._process.kill()
        self._process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
