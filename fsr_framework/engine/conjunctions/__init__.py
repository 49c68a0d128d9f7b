"""The search for conjunctions of conditions over a table of small integers."""
