"""The collector's web page."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from waitress import wasyncore
from waitress.server import create_server

from motionhat.collector.page.access import bound_socket, page_password
from motionhat.collector.page.site import Site

# Several may be waiting their turn for a report, and the live view still needs one.
_THREADS = 8
# Browsers keep idle connections open. They cost no thread, and are closed after a while.
_MOST_CONNECTIONS = 800
_IDLE_S = 30
# No request has a body.
_LARGEST_REQUEST = 32_768


@contextmanager
def serving(
    address: str,
    listen: str,
    password_file: Path | None = None,
    trouble: Callable[[], str | None] = lambda: None,
    notice: str = "",
    prepare: Callable[[], object] = lambda: None,
) -> Iterator[str]:
    """Serve the store at `address` from threads, and yield the page's URL.

    `trouble` says why no messages are being stored, and `notice` stands on every page.
    `prepare` is called once the address is known to be good, before the port opens.
    """
    password = page_password(password_file)
    # It would warn whenever a request has to wait for a thread.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with (
        bound_socket(listen, password is not None) as listener,
        closing(Site(address, password, trouble, notice)) as site,
    ):
        prepare()
        channels: dict[int, Any] = {}
        server: Any = create_server(
            site.app,
            channels,
            sockets=[listener],
            threads=_THREADS,
            connection_limit=_MOST_CONNECTIONS,
            channel_timeout=_IDLE_S,
            max_request_header_size=_LARGEST_REQUEST,
            max_request_body_size=_LARGEST_REQUEST,
            asyncore_use_poll=True,
            log_socket_errors=False,
            ident="motionhat",
        )
        thread = threading.Thread(target=server.run, name="page", daemon=True)
        thread.start()
        host, port = listener.getsockname()[:2]
        host = "localhost" if host in ("0.0.0.0", "::") else host
        try:
            yield f"http://{f'[{host}]' if ':' in host else host}:{port}/"
        finally:
            server.task_dispatcher.shutdown()
            # The server's own thread must close its sockets, which ends its loop.
            server.trigger.pull_trigger(lambda: wasyncore.close_all(channels))
            thread.join()
