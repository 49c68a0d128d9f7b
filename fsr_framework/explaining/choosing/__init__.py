"""Chooses the findings: one descent on one criterion. No guarantee rests on this choice."""
