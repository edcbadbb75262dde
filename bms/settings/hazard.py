"""The seismic hazard of the network's site."""

from typing import Self

from pydantic import Field, ValidationError, model_validator

from bms.settings.cases.seismic import Hazard
from bms.settings.parameters import Section


class SiteHazard(Section):
    """The hazard curve for `bms seismic --bridge`. It has no default: take it from your national hazard map."""

    pga_g: tuple[float, ...] = Field(
        default=(), description="Two or more peak ground accelerations in g, rising. Weaker earthquakes do no damage"
    )
    exceeded_per_yr: tuple[float, ...] = Field(
        default=(), description="The yearly rate at which each is exceeded: 1 over its return period"
    )

    @model_validator(mode="after")
    def _is_a_curve_or_empty(self) -> Self:
        if self.pga_g or self.exceeded_per_yr:
            try:
                Hazard(pga_g=self.pga_g, exceeded_per_yr=self.exceeded_per_yr)
            except ValidationError:
                raise ValueError(
                    "give two or more rising pga_g, from 0.001 to 10, and as many falling exceeded_per_yr, above 0"
                ) from None
        return self
