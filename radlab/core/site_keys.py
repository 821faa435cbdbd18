"""The key with which this site signs decisions and bundles.

It is kept in the database, so that every web host and every backup has it.
"""

from django.db import transaction

from radlab import signing
from radlab.core import accounts, audit
from radlab.core.audit import Actor, Via
from radlab.core.models import Project, SiteKey


def current() -> SiteKey:
    """Return the key, and make it if there is none yet."""
    if found := SiteKey.objects.filter(is_current=True).first():
        return found
    private, public = signing.new_key()
    return SiteKey.objects.get_or_create({"private": private, "public": public}, is_current=True)[0]


@transaction.atomic
def rotate(by: Actor | Via) -> SiteKey:
    """Sign with a new key from now on. What the old one signed stays valid."""
    accounts.require_site_admin(by)
    old = current()
    SiteKey.objects.filter(pk=old.pk).update(is_current=False, private="")
    new = current()
    before, after = {"fingerprint": old.fingerprint}, {"fingerprint": new.fingerprint}
    for project in Project.objects.all():
        audit.write(by, "rotated", new, before=before, after=after, project=project)
    return new
