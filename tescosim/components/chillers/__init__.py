"""Machines that make cooling."""
