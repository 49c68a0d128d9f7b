"""XES event logs, read as a stream. Entities are refused, so none is expanded or fetched."""

import codecs
import datetime
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler

import defusedxml.sax
import pandas as pd
from defusedxml import DefusedXmlException

from fsr_framework import Dataset, InputError
from fsr_framework.errors import list_some
from fsr_framework.io import Input, RawTable, Roles, opened, parsing, read_bytes
from fsr_framework.options import listed
from fsr_sequences.reading.outcome import take_duration
from fsr_sequences.timed import TimedSequence

NAME, TIME, TRANSITION = "concept:name", "time:timestamp", "lifecycle:transition"
OF_CASE = "case:"  # opens the name of a trace's attribute, once a log is a table


def _date(text: str) -> datetime.datetime:
    text, is_midnight = re.subn(r"T24:00:00(?:\.0+)?(?![\d.])", "T00:00:00", text.strip())
    date = datetime.datetime.fromisoformat(text) + datetime.timedelta(days=is_midnight)
    return date.astimezone(datetime.UTC).replace(tzinfo=None) if date.tzinfo else date


def _boolean(text: str) -> bool:
    return ["false", "true", "0", "1"].index(text.strip().lower()) % 2 == 1


_TYPES: dict[str, Callable[[str], Any]] = {
    "string": str.strip,
    "id": str.strip,
    "int": int,
    "float": float,
    "boolean": _boolean,
    "date": _date,
}


class _Trace(NamedTuple):
    line: int
    attributes: dict[str, Any]
    events: list[tuple[str, Any]]  # each one's item and time


class _Log(ContentHandler):
    """Keeps the traces' attributes, and of the events only what is asked for."""

    def __init__(self, source: Input) -> None:
        super().__init__()
        self.items = str(source["item_column"] or NAME).split(",")
        self._source, self._time = source, source["time_column"] or TIME
        asked = {*map(str, listed(source.target) + listed(source["strata_columns"]))}
        self._lifted = asked | {name.removeprefix(OF_CASE) for name in asked}
        self._missing = {"", *map(str, source["missing"])}
        self._kept = {*self.items, self._time, *self._lifted, TRANSITION}
        self.traces: list[_Trace] = []
        self.event_keys: set[str] = set()
        self.transitions: set[str] = set()
        self.n_nameless = self.n_outside = 0
        self.defaulted: Counter[tuple[str, Any]] = Counter()  # by key and value
        self._defaults: dict[str, dict[str, Any]] = {"trace": {}, "event": {}}
        self._open: list[tuple[str, dict[str, Any]]] = []  # each element's place and attributes
        self._from_events: dict[str, Any] = {}

    def setDocumentLocator(self, locator: Any) -> None:
        self._line = locator.getLineNumber

    def startElement(self, name: str, attrs: Any) -> None:
        name = name.rpartition(":")[2]
        parent, owner = self._open[-1] if self._open else ("", {})
        place, attributes = f"{parent}/{name}", {}
        if place == "/log/global":
            attributes = self._defaults.get(attrs.get("scope", "event"), {})
        elif place == "/log/trace":
            self._from_events = {}
            self.traces.append(_Trace(self._line(), attributes, []))
        elif place == "/log/event":
            self.n_outside += 1
        elif name in _TYPES and parent in ("/log/global", "/log/trace", "/log/trace/event"):
            key, text = attrs.get("key", ""), attrs.get("value", "")
            if parent == "/log/trace/event":
                self.event_keys.add(key)
            if parent != "/log/trace/event" or key in self._kept:
                owner[key] = self._value(name, key, text)
        self._open.append((place if len(self._open) < 3 else "", attributes))

    def _value(self, kind: str, key: str, text: str) -> Any:
        try:
            value = None if text.strip() in self._missing else _TYPES[kind](text)
        except (ValueError, OverflowError):
            problem = f"{key!r} is declared {kind}, but holds {text!r}. Correct it."
            raise self._source.fault(self._line(), problem) from None
        return value if value == value else None

    def endElement(self, name: str) -> None:
        place, attributes = self._open.pop()
        if place == "/log/trace/event":
            self._add_event(attributes)
        elif place == "/log/trace":
            attributes.update(self._from_events | attributes)
            self._fill("trace", attributes, self._lifted)
            self._fill("event", attributes, self._lifted)

    def _fill(self, scope: str, attributes: dict[str, Any], keys: Iterable[str]) -> None:
        """Take from the log's globals what is asked for and absent, and count it."""
        for key in keys:
            if key not in attributes and key in self._defaults[scope]:
                attributes[key] = self._defaults[scope][key]
                self.defaulted[key, attributes[key]] += attributes[key] is not None

    def _add_event(self, event: dict[str, Any]) -> None:
        trace = self.traces[-1]
        for key in self._lifted:
            if event.get(key) is None or key in trace.attributes:
                continue
            if self._from_events.setdefault(key, event[key]) != event[key]:
                problem = f"{key!r} changes within a trace. Name an attribute that does not"
                raise self._source.fault(
                    self._line(), f"{problem}, or an activity in --label-item."
                )
        self._fill("event", event, self.items)
        parts = [str(event[key]) for key in self.items if event.get(key) is not None]
        if parts:
            trace.events.append(("+".join(parts), event.get(self._time)))
        self.n_nameless += not parts
        if event.get(TRANSITION) is not None:
            self.transitions.add(str(event[TRANSITION]).lower())


class _Attributes(RawTable):
    def find(self, wanted: Any, option: str) -> Any:
        name = wanted if wanted in self.frame else str(wanted).removeprefix(OF_CASE)
        return super().find(name, option)


def read_xes(source: Input) -> Dataset:
    """The target and the strata are attributes of a trace, or ones that its events agree on."""
    path, log, notes = source.path, _Log(source), source.notes
    _parse(source, log)
    for key in [*log.items, *listed(source["time_column"])] if log.event_keys else ():
        if key not in log.event_keys:
            raise InputError(
                f"No event of {path} has the attribute {key!r}. For --item-column and "
                f"--time-column, choose from {list_some(sorted(log.event_keys))}."
            )
    notes.append(f"A record is a trace, and an item is an event's {' and '.join(log.items)}.")
    if log.n_nameless:
        notes.append(f"{log.n_nameless:,} events name no item, and add none.")
    if log.n_outside:
        notes.append(f"Left out {log.n_outside:,} events that stand outside any trace.")
    notes += [
        f"Where {key!r} is absent ({count:,} in all), the default {str(value)!r} of the log's "
        "global is used. If that is only a placeholder, delete the global."
        for (key, value), count in (+log.defaulted).items()
    ]
    if len(log.transitions) > 1 and TRANSITION not in log.items:
        notes.append(
            f"The transitions {list_some(sorted(log.transitions), 4)} of an activity are each an "
            f"event. To tell them apart, pass --item-column {NAME},{TRANSITION}."
        )
    sequences = _sequences(log.traces, notes)
    rows = [trace.attributes for trace in log.traces]
    frame = pd.DataFrame(rows, [trace.line for trace in log.traces], dtype=object).infer_objects()
    take_duration(source, frame)
    source.options["id_column"] = [NAME] * (NAME in frame)
    roles = Roles(_Attributes(source, frame, frame.columns))
    roles.note_unused([])
    return roles.dataset(sequences)


def _parse(source: Input, log: _Log) -> None:
    """A byte-order mark or a named encoding outranks the one that the log declares."""
    path, marks = source.path, (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    encoding = "utf-16" if read_bytes(path, 2) in marks else source["encoding"]
    with parsing(path, "in a known encoding", "Name its --encoding."), opened(path) as stream:
        try:
            defusedxml.sax.parse(io.TextIOWrapper(stream, encoding) if encoding else stream, log)
        except DefusedXmlException as error:
            problem = "declares XML entities, which are never expanded. Remove its DOCTYPE."
            raise InputError(f"{path} {problem}") from error
        except SAXParseException as error:
            problem = f"this is not whole XML ({error.getMessage()}). Check its end and --encoding."
            raise source.fault(error.getLineNumber() or 1, problem) from error


def _sequences(traces: list[_Trace], notes: list[str]) -> list[list[Any]]:
    """Events keep the log's order, unless their times contradict it."""
    times = [time for trace in traces for _, time in trace.events]
    kinds = set(map(type, times))
    if not (kinds <= {int, float} or kinds == {datetime.datetime}):
        if kinds != {type(None)}:
            notes.append("The times are not used, since not every event has one of the same type.")
        return [[[item] for item, _ in trace.events] for trace in traces]
    ordered = [sorted(trace.events, key=lambda event: event[1]) for trace in traces]
    if n_moved := sum(
        events != trace.events for events, trace in zip(ordered, traces, strict=True)
    ):
        notes.append(f"Sorted the events of {n_moved:,} traces by time.")
    return [TimedSequence([[i] for i, _ in each], [t for _, t in each]) for each in ordered]
