"""Bodies that are sent in chunks. Django takes one that has no Content-Length for empty."""

import tempfile
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from radlab.core.middleware import MOST_REQUEST_BYTES

_BLOCK_BYTES = 2**20


def with_length(application: WSGIApplication) -> WSGIApplication:
    """Collect a chunked body first, or enough of it for `request_limits` to refuse it."""

    def measured(environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        is_chunked = "chunked" in environ.get("HTTP_TRANSFER_ENCODING", "").lower()
        if not is_chunked or environ.get("CONTENT_LENGTH"):
            return application(environ, start)
        with tempfile.SpooledTemporaryFile(_BLOCK_BYTES) as body:
            while body.tell() <= MOST_REQUEST_BYTES:
                if not body.write(environ["wsgi.input"].read(_BLOCK_BYTES)):
                    break
            whole = {"CONTENT_LENGTH": str(body.tell()), "wsgi.input": body}
            body.seek(0)
            return application(environ | whole, start)

    return measured
