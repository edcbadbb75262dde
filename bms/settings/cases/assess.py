"""The assessment of one bridge, as its case file states it."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from bms.domain.messages import studies as faults
from bms.domain.scales import scale_named
from bms.settings.cases.common import Case
from bms.settings.parameters import NonNegative, Positive, Reliability, Section, Share
from bms.settings.trees import parse_tree

DEFECT_INDEX_OF_GRADE = {
    grade: defect_index
    for scale in ("letter", "nbi")
    for grade, defect_index in zip(scale_named(scale).grades, scale_named(scale).defect_index, strict=True)
}


class AssessedMember(Section):
    """One member and its condition.

    A measured `strength_ratio` outranks a `grade` or `defect_index`, and a given `beta` outranks them all.
    `age_yr` is its own age, if it is not the bridge's. `new_cost` is in the case's currency.
    """

    grade: str | int | None = None
    defect_index: Share | None = None
    strength_ratio: Positive | None = Field(default=None, le=2)
    beta: NonNegative | None = Field(default=None, le=10)
    age_yr: NonNegative | None = Field(default=None, le=1000)
    mechanism: Literal["corrosion", "salt", "chloride"] | None = None
    life_to_repair_yr: Positive | None = Field(default=None, ge=1, le=1000)
    new_cost: Positive | None = None

    @model_validator(mode="after")
    def _has_a_condition(self) -> Self:
        if self.grade is not None and str(self.grade).upper() not in DEFECT_INDEX_OF_GRADE:
            raise ValueError(faults.UNKNOWN_GRADE())
        if all(evidence is None for evidence in (self.grade, self.defect_index, self.strength_ratio, self.beta)):
            raise ValueError(faults.NO_CONDITION())
        return self


class Assessment(Case):
    """A bridge as a fault tree of its members.

    With no `tree`, all members are in series. `plan_on` is the index that sets the grades and dates.
    """

    age_yr: NonNegative = Field(le=1000)
    members: dict[str, AssessedMember] = Field(min_length=1)
    tree: str | None = None
    plan_on: Literal["lower", "plain", "fuzzy"] = "lower"
    fuzziness: Positive = 2.0
    discount_rate: Share = 0.04
    reliability: Reliability = Reliability()

    @field_validator("members", mode="before")
    @classmethod
    def _in_lower_case(cls, given: Any) -> Any:
        return {name.lower(): member for name, member in given.items()} if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _tree_fits(self) -> Self:
        if not self.tree:
            return self
        try:
            tree = parse_tree(self.tree)
        except ValueError as error:
            raise ValueError(faults.INVALID_TREE(detail=str(error))) from None
        if unknown := set(tree.members()) - set(self.members):
            raise ValueError(faults.TREE_NAMES_UNKNOWN(members=", ".join(sorted(unknown))))
        return self
