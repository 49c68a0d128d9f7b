"""Itemsets: items that occur together in a basket."""

from fsr_framework import MAX_LENGTH, LanguageSpec, Option, hookimpl, lazy, options
from fsr_itemsets.pattern import Itemset, load

__all__ = ["Itemset"]


@hookimpl
def fsr_languages() -> list[LanguageSpec]:
    return [
        LanguageSpec(
            "itemsets",
            "Items that occur together in a basket.",
            lazy("fsr_itemsets.language:build"),
            options=[
                MAX_LENGTH,
                options.MIN_LENGTH,
                options.SEPARATOR,
                options.SPLIT,
                options.LINKS_AND_EMOJI,
                options.IGNORE_ITEM,
                Option(
                    "engine", str, "What searches.", "compiled", choices=["compiled", "mlxtend"]
                ),
            ],
            read=lazy("fsr_itemsets.reader:read"),
            read_options=[
                options.format_option(
                    "fimi", "spmf", "basket", "lists", "one-hot", "long", "table", "libsvm"
                ),
                options.TARGET,
                options.LABEL_FIRST,
                Option("label_item", str, "Baskets with this item are positive; it is left out."),
                Option("quantities", bool, "Take any amount above 0 as holding the item."),
                options.ID_COLUMNS,
                options.SEPARATOR,
                options.SPLIT,
                options.LINKS_AND_EMOJI,
                options.IGNORE_ITEM,
                options.ITEM_COLUMN,
                options.IGNORE,
                options.STRATA_COLUMNS,
                *options.TABLE_OPTIONS,
                *options.LAYOUT_OPTIONS,
            ],
            simulate=lazy("fsr_itemsets.simulator:simulate"),
            load_pattern=load,
            takes_matrices=True,
        )
    ]
