"""A POST that is repeated with the same Idempotency-Key acts once, and gets its first answer.

Only a success is kept. A refused request has changed nothing, so its key may be used again.
"""

import hashlib
import json
import time
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone
from django.utils.crypto import salted_hmac

from radlab.core.models import KeptAnswer, User
from radlab.core.rest import auth

HEADER = "Idempotency-Key"
KEPT_FOR = timedelta(days=7)
WAIT_SECONDS = 30

_Handler = Callable[[HttpRequest], HttpResponse]


def once_per_key(get_response: _Handler) -> _Handler:
    def once(request: HttpRequest) -> HttpResponse:
        key = request.headers.get(HEADER)
        applies = request.method == "POST" and request.path_info.startswith("/api/")
        if not (key and applies and (user := auth.caller(request))):
            return get_response(request)
        if len(key) > 255 or not key.isprintable():
            return _error(f"An {HEADER} is a printable text of up to 255 characters.", 400)
        return _answer(request, user, key, get_response)

    return once


def _answer(request: HttpRequest, user: User, key: str, get_response: _Handler) -> HttpResponse:
    KeptAnswer.objects.filter(at__lt=timezone.now() - KEPT_FOR).delete()
    digest, deadline = _digest(request), time.monotonic() + WAIT_SECONDS
    while True:
        kept, is_first = KeptAnswer.objects.get_or_create(
            {"request_digest": digest}, user=user, key=key
        )
        if is_first:
            return _keep(kept, get_response(request))
        if kept.request_digest != digest:
            return _error(f"This {HEADER} was used for another request. Choose a new one.", 422)
        if kept.status:
            replayed = {"Idempotent-Replayed": "true"}
            return HttpResponse(kept.body, "application/json", kept.status, headers=replayed)
        if time.monotonic() > deadline:
            return _error(
                f"The first request with this {HEADER} is still running, or was cut off. "
                "Try again later, or look whether it took effect.",
                409,
            )
        time.sleep(0.1)


def _keep(kept: KeptAnswer, response: HttpResponse) -> HttpResponse:
    if 200 <= response.status_code < 300:
        kept.status, kept.body = response.status_code, response.text
        kept.save(update_fields=["status", "body"])
    else:
        kept.delete()
    return response


def _digest(request: HttpRequest) -> str:
    """A form is compared by its fields, since its boundary is new in each request."""
    if request.content_type == "multipart/form-data":
        content: Any = [sorted(request.POST.lists()), *_files(request)]
    else:
        content = hashlib.sha256(request.body).hexdigest()
    stated = json.dumps([request.get_full_path(), content])
    # It is keyed because a body may hold a password.
    return salted_hmac(__name__, stated, algorithm="sha256").hexdigest()


def _files(request: HttpRequest) -> list[tuple[str, str | None, str]]:
    found = []
    for field in sorted(request.FILES):
        for file in request.FILES.getlist(field):
            digest = hashlib.sha256()
            for chunk in file.chunks():
                digest.update(chunk)
            file.seek(0)
            found.append((field, file.name, digest.hexdigest()))
    return found


def _error(detail: str, status: int) -> HttpResponse:
    return JsonResponse({"detail": detail}, status=status)
