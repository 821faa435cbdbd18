"""The site's settings, kept away from the data and the services of whoever runs the tests."""

import atexit
import os
import shutil
import tempfile

for name in [name for name in os.environ if name.startswith("RADLAB_")]:
    del os.environ[name]
os.environ.pop("DATABASE_URL", None)
os.environ.pop("REDIS_URL", None)
os.environ["RADLAB_DATA_DIR"] = tempfile.mkdtemp(prefix="radlab-test-")
atexit.register(shutil.rmtree, os.environ["RADLAB_DATA_DIR"], ignore_errors=True)

from radlab.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
