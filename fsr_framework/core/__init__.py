"""The paper's method. Read `language`, then `algorithm`, `bounds` and `methods`."""
