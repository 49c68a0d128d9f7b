"""Chooses the findings: one descent on one objective. No guarantee rests on this choice."""
