"""What a user says of a file, where a guess would be wrong or is not allowed."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, ValidationError

from radlab.formats.tables.text import CodePage
from radlab.formats.testers.mapping import TesterMapping
from radlab.problems import Refusal

Shape = Literal["long", "steps_across", "serials_across"]
_Text = Annotated[str, Field(max_length=300, pattern=r"^[^\x00]*$")]

SHAPES: dict[Shape, str] = {
    "long": "A row for each part and step",
    "steps_across": "A row for each part, with the steps across",
    "serials_across": "A row for each step, with the parts across",
}


class FileMapping(TesterMapping):
    """Whatever is left out is guessed from the file."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    sheet: _Text = Field("", description="The one sheet to read. All are read if left out.")
    layout: Shape | None = None
    columns: dict[_Text, _Text] = Field({}, description="The header of each role.")
    values: list[_Text] = Field([], description="The headers of the columns of readings.")
    ignore: list[_Text] = Field([], description="The headers of the columns to leave out.")
    where: dict[_Text, _Text | float | list[_Text | float]] = Field(
        {}, description="Keep only the rows with these values under these headers."
    )
    exposure_unit: _Text = Field("", description='The unit of the steps, such as "krad".')
    step: _Text = Field("", description='The step of a file that holds only one: "30 krad".')
    parameter: _Text = Field(
        "", description='What the readings are, if no header says: "Icc (mA)".'
    )
    decimal_mark: Literal[".", ","] | None = None
    encoding: CodePage | None = Field(None, description="For a text that is not in Unicode.")
    answers: dict[_Text, _Text] = Field({}, description="The answer to each question, by its key.")
    by_history: bool = Field(False, description="Add an environment's sources history by history.")
    shielding_mm: float | None = Field(
        None, gt=0, description="For the new lines of a parts list that states none."
    )

    @classmethod
    def of(cls, given: Any) -> Self:
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            problems = [
                f"{'.'.join(map(str, ('mapping', *e['loc'])))}: {e['msg']}." for e in error.errors()
            ]
            raise Refusal.listing(problems) from None

    def stated(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_defaults=True)
