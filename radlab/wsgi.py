"""The shared service's web application: `gunicorn radlab.wsgi`."""

import os

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.wsgi import get_wsgi_application

from radlab.core import chunked

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "radlab.settings")

if not settings.REDIS_URL:
    raise ImproperlyConfigured(
        "Without REDIS_URL no worker could receive an analysis. Set it, or use `radlab serve`."
    )

application = chunked.with_length(get_wsgi_application())
