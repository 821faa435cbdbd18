"""A project of simulated data. Its results come from the engines, through the usual actions."""

from django.db import transaction

from analyses import automatic
from devices.models import Campaign
from radlab.core import accounts
from radlab.core.audit import Actor
from radlab.core.models import Project, Role
from radlab.site import installation
from radlab.site.demo import (
    ageing,
    drive,
    heavy_ions,
    mosfet,
    op_amp,
    orbit,
    power_system,
    signed_report,
    single_events,
    sweeps,
    total_dose,
)
from radlab.site.demo.lab import Lab

NAME = "Demo"

_STORIES = (
    total_dose,
    op_amp,
    mosfet,
    ageing,
    heavy_ions,
    drive,
    power_system,
    orbit,
    sweeps,
    signed_report,
    single_events,
)


def is_installed() -> bool:
    return Project.objects.filter(name=NAME).exists()


@transaction.atomic
def install() -> None:
    """Add the project and an account for each role."""
    description = "Every part, reading and environment here is simulated. Fly nothing on it."
    project = Project(name=NAME, description=description, simulated=True)
    accounts.create_project("command line", project)
    people = {}
    for role in reversed(Role):
        user = installation.starter_account(role)
        accounts.set_role("command line", project, user, role)
        people[role] = Actor(user, "command line")
    lab = Lab(project, people[Role.STAFF], people[Role.REVIEWER])
    for story in _STORIES:
        story.tell(lab)
    for campaign in Campaign.objects.filter(project=project):
        if not automatic.why_not_assess(campaign):
            lab.assess(campaign)
