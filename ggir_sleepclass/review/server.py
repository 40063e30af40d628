"""Serves the review page to this computer alone, behind a token."""

import logging
import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from flask import Flask, Response, abort, jsonify, request, send_from_directory
from flask.typing import ResponseReturnValue
from werkzeug.serving import make_server

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.review.edits import RefusedError
from ggir_sleepclass.review.review import Review

LOOPBACK = "127.0.0.1"
_PAGE = Path(__file__).with_name("page")
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}  # Windows may know others
_REQUESTS = ("stamp", "cohort", "recording", "edit", "update_tables")
_NEEDS_THE_ADDRESS = "Open the whole address that the review printed when it started. Its last part is new each time."
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def application(review: Review, token: str) -> Flask:
    """Return the web application, which answers only requests to this computer that carry the token."""
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = 1 << 16
    one_at_a_time = threading.Lock()

    @app.before_request
    def refuse_strangers() -> None:
        port = request.environ["SERVER_PORT"]
        is_our_host = request.headers.get("Host") in (f"{LOOPBACK}:{port}", f"localhost:{port}")
        is_our_origin = request.origin in (None, f"http://{request.headers.get('Host')}")
        has_token = secrets.compare_digest(request.path.split("/")[1].encode(), token.encode())
        if not (is_our_host and is_our_origin and has_token):
            abort(403, _NEEDS_THE_ADDRESS)

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.get(f"/{token}/")
    @app.get(f"/{token}/<name>")
    def page(name: str = "index.html") -> Response:
        return send_from_directory(_PAGE, name, mimetype=_MEDIA_TYPES.get(Path(name).suffix))

    @app.post(f"/{token}/ask/<any({', '.join(_REQUESTS)}):name>")
    def ask(name: str) -> ResponseReturnValue:
        try:
            with one_at_a_time:
                before = review.stamp()["stamp"]
                reply = getattr(review, name)(**request.get_json())
                return jsonify(reply | {"stamps": [before, review.stamp()["stamp"]]})
        except (SleepclassError, OSError) as error:
            return jsonify(error=str(error), isRefused=isinstance(error, RefusedError)), 400

    return app


@contextmanager
def serving(review: Review, port: int = 0) -> Iterator[str]:
    """Serve the review in a thread, and yield the page's address. Port 0 is any that is free."""
    token = secrets.token_urlsafe(24)
    logging.getLogger("werkzeug").setLevel(logging.ERROR)  # its log would show the token
    server = make_server(LOOPBACK, port, application(review, token), threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        yield f"http://{LOOPBACK}:{server.port}/{token}/"
    finally:
        server.shutdown()
        server.server_close()
