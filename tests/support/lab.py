"""A project with a user in each role, and records to start from."""

from functools import cached_property

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from rest_framework.test import APIClient

from analyses import actions as analyses
from analyses.missions import actions as missions
from analyses.missions.models import Environment, Mission
from analyses.reviews import actions as reviews
from analyses.reviews import board, lines
from analyses.reviews.models import Evaluation, Line
from devices import actions as campaigns
from devices import uploads
from devices.models import Campaign, Device, Lot
from radlab.core import accounts, jobs, records
from radlab.core.audit import Actor
from radlab.core.models import Project, Role, Status
from tests.support import files


class Lab:
    """Each record is made when a test first asks for it."""

    def __init__(self, name):
        self.project = accounts.create_project("command line", Project(name=name))

    def member(self, role, name=None):
        user = accounts.create_user("command line", name or f"{self.project}-{role}", "pass")
        accounts.set_role("command line", self.project, user, role)
        return Actor(user, "api")

    viewer = cached_property(lambda self: self.member(Role.VIEWER))
    staff = cached_property(lambda self: self.member(Role.STAFF))
    reviewer = cached_property(lambda self: self.member(Role.REVIEWER))
    admin = cached_property(lambda self: self.member(Role.ADMIN))

    def add(self, record):
        return records.create(self.staff, record)

    @cached_property
    def device(self):
        return self.add(Device(part_number=f"{self.project}-NPN"))

    @cached_property
    def lot(self):
        return self.add(Lot(device=self.device, code="A1"))

    def new_campaign(self, content=None, **facts):
        campaign = self.add(Campaign(**{"lot": self.lot, "name": f"{self.project}-Co-60"} | facts))
        if content:
            self.upload(campaign, content)
        return campaign

    def upload(self, campaign, content, **options):
        return uploads.upload(self.staff, campaign, "readings.csv", content, options)[0]

    def limit(self, campaign, parameter, **limits):
        campaigns.change_parameter(self.staff, campaign.parameters.get(name=parameter), limits)

    @cached_property
    def campaign(self):
        return self.new_campaign(files.gains())

    def new_environment(self, content):
        new = Environment(name=f"{self.project}-orbit")
        return missions.add_environment(self.staff, new, "doses.csv", content)

    @cached_property
    def environment(self):
        return self.new_environment(files.doses())

    @cached_property
    def mission(self):
        name = f"{self.project}-mission"
        return self.add(Mission(name=name, environment=self.environment, max_p_fail=0.05))

    @property
    def hardness(self):
        return {"kind": "failure_dose", "campaign": self.campaign.pk, "failure": {"below": 150}}

    def analyse(self, request):
        return work(analyses.submit(self.staff, request))

    def p_fail_behind(self, depth_mm, **more):
        environment = {"id": self.environment.pk, "shielding_mm": depth_mm}
        return self.analyse(
            {"kind": "p_fail", "strength": self.hardness, "environment": environment, **more}
        )

    @cached_property
    def p_fail(self):
        return self.p_fail_behind(4)

    @cached_property
    def categorization(self):
        return reviews.submit(self.staff, self.mission, self.p_fail)

    @cached_property
    def strength(self):
        return self.analyse(self.hardness)

    def new_line(self, **given):
        usual = {"device": self.device, "shielding_mm": 4}
        if not {"guaranteed_krad", "evidence"} & set(given):
            usual["evidence"] = [self.strength.pk]
        return lines.add(self.staff, Line(mission=self.mission, **usual | given))

    def evaluate(self):
        queued = lines.evaluate(self.staff, self.mission)
        for job in Evaluation.objects.filter(status=Status.QUEUED):
            work(job)
        return queued

    def verdict(self, line):
        """Evaluate the list, and return what the line's page would show."""
        self.evaluate()
        row = board.row(Line.objects.get(pk=line.pk))
        assert row.verdict, row.problem
        return row.verdict

    def verdict_behind(self, depth_mm, **more):
        return self.verdict(self.new_line(**{"shielding_mm": depth_mm, "evidence": []} | more))


def work(job):
    """Do what a worker does on receiving the job's id."""
    jobs.run(job._meta.label_lower, job.pk)
    job.refresh_from_db()
    return job


def api(actor):
    client = APIClient()
    client.default_format = "json"
    client.credentials(HTTP_AUTHORIZATION=f"Bearer {accounts.issue_token(actor, 'test')[1]}")
    return client


def signed_in(actor):
    client = Client()
    client.force_login(actor.user)
    return client


def file(content, name="file.csv"):
    return SimpleUploadedFile(name, content)


@pytest.fixture
def lab(db):
    return Lab("ours")


@pytest.fixture
def other_lab(db):
    return Lab("theirs")
