"""Times to an event, of which some are censored."""

import re
from typing import Any

import fsr_framework as fsr

_TIME = re.compile(r"time|duration|tenure|surv|follow|(day|week|month|year)s", re.I)
_EVENT = re.compile(r"event|status|censor|dea(d|th)|died|churn|relapse|recur|failed|^left$", re.I)


def suspects(name: str, values: Any, table: Any) -> str | None:
    """A time, by its name, beside a column of two values that is named as events are."""
    if not _TIME.search(name) or values.dtype.kind != "f" or values.min() < 0:
        return None
    events = [each for each in table if _EVENT.search(str(each)) and table[each].nunique() == 2]
    if not events:
        return None
    return (
        f"{name!r} looks like a time that is censored, with {events[0]!r} saying whether the event "
        "was seen. If so, the findings may only show who was watched for longer. Pass --event "
        f"{events[0]}, or in Python outcome=fsr.outcome('survival', event={events[0]!r})."
    )


@fsr.hookimpl
def fsr_outcomes() -> list[fsr.OutcomeSpec]:
    return [
        fsr.OutcomeSpec(
            "survival",
            "A time to an event, which may be censored.",
            "fsr_survival.outcome:Survival",
            columns=[
                fsr.Option("event", str, "The column that says if a time ended in the event.")
            ],
            options=[
                fsr.Option("event_value", str, "What marks an event there, if not 1, true or yes."),
                fsr.Option(
                    "horizon",
                    float,
                    "The time at which to show survival. About the median by default.",
                ),
            ],
            suspects=suspects,
        )
    ]
