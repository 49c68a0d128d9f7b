"""What SPMF's formats for baskets and for sequences share."""

from collections.abc import Sequence

METADATA = ("#", "%", "@")


def spmf_lines(lines: Sequence[str]) -> tuple[list[tuple[int, str]], dict[str, str]]:
    """The lines that are records, with their numbers, and the names that `@ITEM` lines give."""
    records, names = [], {}
    for number, line in enumerate(lines, 1):
        text = line.strip()
        if not text.startswith(METADATA):
            records.append((number, line))
        elif text.upper().startswith("@ITEM="):
            item, _, name = text[len("@ITEM=") :].partition("=")
            names[item.strip()] = name.strip() or item.strip()
    owners: dict[str, list[str]] = {}
    for item, name in names.items():
        owners.setdefault(name, []).append(item)
    # Two items with one name stay two items.
    return records, {
        item: name if len(owners[name]) == 1 else f"{name}#{item}" for item, name in names.items()
    }
