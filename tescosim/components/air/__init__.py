"""Moist air: its sources and sinks, what cools it, and the weather."""
