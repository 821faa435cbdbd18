import base64
import hashlib
import logging
from collections.abc import Callable

from django import db
from django.conf import settings
from django.core.exceptions import DisallowedHost, TooManyFieldsSent, TooManyFilesSent
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.urls import is_valid_path
from django.utils.deprecation import MiddlewareMixin

from radlab.core import disk
from radlab.formats.tables.text import MOST_BYTES
from radlab.problems import Forbidden, Refusal

MOST_REQUEST_BYTES = 2 * MOST_BYTES

_log = logging.getLogger(__name__)
_Handler = Callable[[HttpRequest], HttpResponse]


def _allowed(style: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()}'"


_POLICY = "; ".join(
    [
        "default-src 'self'",
        # plotly.js fills an empty <style> element, and sets one inline style for exponents.
        f"style-src 'self' {_allowed('')} 'unsafe-hashes' {_allowed('font-size:70%')}",
        "img-src 'self' data: blob:",
        "object-src 'none'",
        "base-uri 'none'",
        "form-action 'self'",
        "frame-ancestors 'none'",
    ]
)


def content_security_policy(get_response: _Handler) -> _Handler:
    """Tell the browser that a page may load nothing from anywhere else."""

    def with_policy(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", _POLICY)
        return response

    return with_policy


def _plainly(request: HttpRequest, reason: str, status: int) -> HttpResponse:
    """Answer without a session, a user or the database."""
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": reason}, status=status)
    return HttpResponse(reason, "text/plain; charset=utf-8", status)


def request_limits(get_response: _Handler) -> _Handler:
    """Refuse what no view should see, before its body is read."""

    def within_limits(request: HttpRequest) -> HttpResponse:
        length = request.headers.get("Content-Length", "")
        has_files = request.content_type == "multipart/form-data"
        most = MOST_REQUEST_BYTES if has_files else settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        if length.isdecimal() and (len(length) > 18 or int(length) > most):
            what = "A request" if has_files else "A request without files"
            return _plainly(request, f"{what} may have {most // 2**20} MB.", 413)
        if "%00" in request.META.get("QUERY_STRING", ""):
            return _plainly(request, "The address holds a null character.", 400)
        return get_response(request)

    return within_limits


def supply_last_slash(get_response: _Handler) -> _Handler:
    """A client follows a redirect with a GET, so a change must reach its route without one."""

    def with_slash(request: HttpRequest) -> HttpResponse:
        path = request.path_info
        is_change = request.method not in ("GET", "HEAD")
        if is_change and not path.endswith("/") and is_valid_path(f"{path}/"):
            request.path, request.path_info = f"{request.path}/", f"{path}/"
        return get_response(request)

    return with_slash


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    """Name the cause of a request that Django refuses before any view sees it."""
    if isinstance(exception, TooManyFilesSent):
        most = settings.DATA_UPLOAD_MAX_NUMBER_FILES
        reason = f"A request may have {most} files. Put them into one zip, and send that."
    elif isinstance(exception, TooManyFieldsSent):
        reason = f"A form may have {settings.DATA_UPLOAD_MAX_NUMBER_FIELDS:,} fields."
    elif isinstance(exception, DisallowedHost):
        reason = "radlab is not set up for this host name. Add it to RADLAB_HOSTS."
    else:
        reason = "The request is malformed, so it was not read."
    return _plainly(request, reason, 400)


class Refusals(MiddlewareMixin):
    """Show the reason of a refusal that no form caught, and say when the database is away."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if disk.is_full(error):
            _log.error("%s: the disk is full: %s", request.path, error)
            return _plainly(request, disk.FULL, 507)
        if isinstance(error, db.OperationalError):
            _log.warning("%s: the database failed: %s", request.path, error)
            return _plainly(request, "The database does not answer. Try again in a moment.", 503)
        if not isinstance(error, Refusal):
            return None
        status = 403 if isinstance(error, Forbidden) else 400
        return render(request, "refused.html", {"reason": str(error)}, status=status)
