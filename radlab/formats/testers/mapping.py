"""What a user says of testers' files, which record no dose and often no serial."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

_Name = Annotated[str, Field(max_length=100, pattern=r"^[^\x00]*$")]
_Required = Annotated[_Name, Field(min_length=1)]
_Path = Annotated[str, Field(max_length=1000, pattern=r"^[^\x00]*$")]
_STRICT = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

MOST_RULES = 20


class SweepRule(BaseModel):
    """The reading is the column `take`, divided by `over`, where the column `where` `equals`."""

    model_config = _STRICT

    parameter: _Required
    take: _Required
    over: _Name = ""
    where: _Required
    equals: float = Field(description="In the unit of the column, such as amperes.")
    setup: _Name = Field("", description="Use only the sweeps with this title.")
    sweep: int | None = Field(None, ge=1, description="Which one, where a file has several.")
    crossing: Literal["first", "last"] | None = Field(
        None, description="Which one, where a sweep passes the value more than once."
    )
    if_missed: Literal["skip", "fail"] | None = Field(
        None, description="What a sweep that never reaches the value gives. Else it is refused."
    )


class FileLabel(BaseModel):
    """What holds for one file, whatever its name says."""

    model_config = _STRICT

    serial: _Name = ""
    step: _Name = ""
    skip: bool = False


class TesterMapping(BaseModel):
    serial: _Name = Field("", description="The part of a tester's file that holds only one.")
    name_pattern: _Name = Field(
        "", description='Where the names of files state them: "run{step}_{serial}".'
    )
    steps: dict[_Name, _Name] = Field(
        {}, description='What the steps in the names stand for: {"step1": "6 krad"}.'
    )
    biases: dict[_Name, _Name] = Field(
        {}, description='The bias condition of each serial, or "control".'
    )
    files: dict[_Path, FileLabel] = Field({}, description="By each file's path in the archive.")
    sweep_rules: list[SweepRule] = Field([], max_length=MOST_RULES)
