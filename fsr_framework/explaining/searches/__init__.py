"""Where `explain` gets its candidates: a table's columns, or any language's pattern tree."""
