import base64
import hashlib
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin

from radlab.problems import Forbidden, Refusal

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


class Refusals(MiddlewareMixin):
    """Show the reason of a refusal that no form caught."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, Refusal):
            return None
        status = 403 if isinstance(error, Forbidden) else 400
        return render(request, "refused.html", {"reason": str(error)}, status=status)
