"""Tenors, day counts, calendars and schedules."""
