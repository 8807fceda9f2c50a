"""Loads, heaters, heat exchangers and heat rejection."""
