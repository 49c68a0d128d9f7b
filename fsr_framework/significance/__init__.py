"""From a method's answer to the patterns that pass, on either side."""
