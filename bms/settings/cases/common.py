"""What every case file may say, whichever study it is for."""

from typing import Annotated

from pydantic import Field

from bms.settings.parameters import Section

CoefficientOfVariation = Annotated[float, Field(ge=0, le=1)]


class Case(Section):
    """The keys that all studies share.

    `bridge_id` ties the case to a bridge of the network, and `authority` says whose, if several have that identifier.
    `assumed` lists the inputs that rest on no source.
    """

    title: str = ""
    bridge_id: str | None = None
    authority: str | None = None
    currency: str = Field(default="USD", pattern="^[A-Z]{3}$")
    assumed: tuple[str, ...] = ()
