"""Sequential patterns: items that occur in order."""

from fsr_framework import MAX_LENGTH, LanguageSpec, Option, hookimpl, lazy, options
from fsr_sequences.pattern import SequentialPattern, load
from fsr_sequences.timed import TimedSequence

__all__ = ["SequentialPattern", "TimedSequence"]


@hookimpl
def fsr_languages() -> list[LanguageSpec]:
    return [
        LanguageSpec(
            "sequences",
            "Items that occur in order in a sequence of events.",
            lazy("fsr_sequences.language:build"),
            options=[
                MAX_LENGTH,
                options.MIN_LENGTH,
                Option("max_gap", int, "The farthest step between matched events; 1 is adjacent."),
                Option(
                    "max_time_gap",
                    str,
                    "The longest time between matched events, e.g. 30min or 7d; for numeric "
                    "times, a number.",
                ),
                Option("both_strands", bool, "In DNA, a motif and its reverse complement are one."),
                options.SEPARATOR,
                options.SPLIT,
                options.LINKS_AND_EMOJI,
                options.IGNORE_ITEM,
                Option(
                    "engine", str, "What searches.", "compiled", choices=["compiled", "prefixspan"]
                ),
            ],
            read=lazy("fsr_sequences.reading.reader:read"),
            read_options=[
                options.format_option("spmf", "tokens", "table", "log", "xes", "spade", "fasta"),
                options.TARGET,
                options.LABEL_FIRST,
                Option(
                    "label_item",
                    str,
                    "Sequences with this item are positive and end before it. All are cut alike.",
                ),
                Option(
                    "sequence_column", str, "The column of sequences; also A,B or 2-9 for steps."
                ),
                options.SPLIT,
                options.LINKS_AND_EMOJI,
                options.IGNORE_ITEM,
                options.SEPARATOR,
                options.ID_COLUMNS,
                Option("time_column", str, "In an event log, the column of times."),
                options.ITEM_COLUMN,
                options.STRATA_COLUMNS,
                *options.TABLE_OPTIONS,
                *options.LAYOUT_OPTIONS,
            ],
            simulate=lazy("fsr_sequences.simulator:simulate"),
            load_pattern=load,
        )
    ]
