"""Figures as texts write them: their values, units, dates and times."""
