"""What is to be judged, and what comes of it. Both are kept as JSON in a signed decision."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel, Field

from analyses.reviews.categories import SEVERITY, Category
from analyses.reviews.judging.event_case import EventFinding, SingleEvents

Json = dict[str, Any]


class Policy(BaseModel):
    max_p_fail: float
    confidence: float
    rdm_threshold: float
    least_margin: float


class Question(BaseModel):
    """A `p_fail` request, with the name that its analysis gets."""

    name: str
    request: Json
    always_lot_test: bool = False


class Effect(Question):
    """Its strength is the `device_assessment` of everything in scope."""

    device: str = Field("", description="Given where a case has several devices.")


class Named(Question):
    """An analysis that the submitter named. It stands alone where nothing else is in scope."""

    title: str
    stands_alone: bool = False


class Exceptional(BaseModel):
    """Something that a person took out of the evidence, or put in place of a limit."""

    what: str
    by: str
    reason: str


class Case(BaseModel):
    policy: Policy
    effects: list[Effect]
    named: list[Named]
    open_points: list[str]
    not_assessed: list[str]
    notes: list[str]
    exceptions: list[Exceptional]
    single_events: list[SingleEvents] = Field([], description="One for each device.")
    without_exceptions: "Case | None" = Field(None, description="Given if its questions differ.")

    @property
    def questions(self) -> list[Question]:
        return [*self.named, *self.effects]

    @property
    def campaigns(self) -> set[int]:
        """The ids of all the campaigns that judging it may read."""
        own = {pk for one in self.questions for pk in _values("campaign", one.request)}
        own |= {test.campaign for one in self.single_events for test in one.tests}
        return own | (self.without_exceptions.campaigns if self.without_exceptions else set())

    @property
    def environments(self) -> set[int]:
        own = {pk for one in self.questions for pk in _values("id", one.request)}
        own |= {pk for one in self.single_events for pk in one.environments}
        return own | (self.without_exceptions.environments if self.without_exceptions else set())


def _values(key: str, request: Any) -> Iterator[int]:
    if isinstance(request, dict):
        if isinstance(request.get(key), int):
            yield request[key]
        for name, value in request.items():
            if name != "limits" and isinstance(value, dict | list):
                yield from _values(key, value)
    elif isinstance(request, list):
        for item in request:
            yield from _values(key, item)


class Finding(BaseModel):
    """What one effect, or one named analysis, says by itself."""

    title: str
    effect: str | None
    category: Category
    reason: str
    p_fail_upper: float = Field(description="0 where its bound is only wide, and does not count.")
    is_named: bool = False
    sole_obstacle: str = Field("", description="What alone keeps its bound from being enough.")
    shielding_mm: float | None = Field(None, description="The thinnest that would do.")
    shielding_condition: str = ""
    thickest_mm: float | None = Field(None, description="Given if not even this would do.")
    tests: list[str] = Field([], description="The tests that would settle it.")
    by_time: list[float] = Field([], description="Its bound at even shares of the mission.")
    analysis: int | None = Field(None, description="The id of its P_fail, once that is stored.")

    @property
    def severity(self) -> tuple[int, float]:
        return SEVERITY.index(self.category), self.p_fail_upper


class Verdict(BaseModel):
    """`findings` follow the order of the case's questions."""

    category: Category
    finding: str = Field(description="Why it has this category.")
    recommended_action: str
    recommended_shielding_mm: float | None
    findings: list[Finding]
    open_points: list[str]
    not_assessed: list[str]
    notes: list[str]
    grounds_for_waiver: list[str]
    exceptions: list[Exceptional]
    category_without_exceptions: Category | None
    single_events: list[EventFinding] = []

    @property
    def reason(self) -> str:
        left_out = f" Not assessed: {'; '.join(self.not_assessed)}." if self.not_assessed else ""
        return self.finding + left_out

    @property
    def governing(self) -> Finding:
        return max(reversed(self.findings), key=lambda finding: finding.severity)

    @property
    def rests_on_exceptions(self) -> bool:
        """Whether only its exceptions make the part acceptable."""
        own, without = self.category, self.category_without_exceptions or self.category
        return own.is_acceptable and SEVERITY.index(without) > SEVERITY.index(own)
