"""One warning for many rows."""

from collections.abc import Sequence

from bms.domain.messages import Message
from bms.domain.messages import reading as messages


def about_rows(numbers: Sequence[int], warning: Message) -> list[Message]:
    """The warning with the count of these rows and the first of them, or nothing if there are none."""
    if len(numbers) > 1:
        return [messages.SEVERAL_ROWS(n=len(numbers), row=numbers[0], warning=warning)]
    return [messages.ONE_ROW(row=number, warning=warning) for number in numbers]
