"""What every case file may say, whichever study it is for."""

from pydantic import Field

from bms.settings.parameters import Section


class Case(Section):
    """`bridge_id` ties it to a bridge of the network. `assumed` lists the inputs that rest on no source."""

    title: str = ""
    bridge_id: str | None = None
    currency: str = Field(default="USD", pattern="^[A-Z]{3}$")
    assumed: tuple[str, ...] = ()
