from django.db import models

from radlab.core.models import Record, StoredFile
from radlab.wording import names


class Intake(Record):
    """Files that were dropped on the home page, and wait for someone to confirm what they are."""

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return names(self.files.all(), 3)


class DroppedFile(models.Model):
    intake = models.ForeignKey(Intake, models.CASCADE, related_name="files")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    name = models.CharField(max_length=255)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name
