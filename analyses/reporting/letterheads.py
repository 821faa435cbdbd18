"""The lab's name and logo, which a project's admin sets."""

import base64
import io
from collections.abc import Mapping
from typing import Any

from django.db import transaction
from PIL import Image, ImageOps

from analyses.reporting.models import Letterhead
from radlab.core import records
from radlab.core.audit import Actor
from radlab.core.models import Project, Role, StoredFile
from radlab.problems import Refusal

_MOST_PIXELS, _KEPT_PIXELS = 25_000_000, (1400, 400)


def of(project: Project) -> Letterhead:
    return Letterhead.objects.filter(project=project).first() or Letterhead(project=project)


@transaction.atomic
def change(actor: Actor, project: Project, changes: Mapping[str, Any]) -> Letterhead:
    """`changes` may hold `name`, `address`, a `logo` as an uploaded file, and `remove_logo`."""
    actor.require(Role.ADMIN, project)
    fields = {name: changes[name] for name in ("name", "address") if name in changes}
    if logo := changes.get("logo"):
        fields["logo_id"] = StoredFile.keep(_as_png(logo.read()))
    elif changes.get("remove_logo"):
        fields["logo_id"] = None
    letterhead, _ = Letterhead.objects.get_or_create(project=project)
    records.change(actor, letterhead, fields, role=Role.ADMIN)
    return letterhead


def _as_png(content: bytes) -> bytes:
    """Only the pixels are kept, at no more than a printer can use."""
    try:
        with Image.open(io.BytesIO(content), formats=["PNG", "JPEG"]) as given:
            if given.width * given.height > _MOST_PIXELS:
                raise Refusal("The logo has over 25 million pixels. Make it smaller.")
            logo = ImageOps.exif_transpose(given).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise Refusal("The logo is no PNG or JPEG that can be read. Export it as one.") from None
    logo.thumbnail(_KEPT_PIXELS)
    out = io.BytesIO()
    logo.save(out, "PNG")
    return out.getvalue()


def printed(letterhead: Letterhead) -> dict[str, Any] | None:
    """Return it as a document holds it, unless it is empty."""
    logo = base64.b64encode(letterhead.logo.read()).decode() if letterhead.logo else None
    stated = {"name": letterhead.name, "address": letterhead.address, "logo": logo}
    return stated if any(stated.values()) else None
