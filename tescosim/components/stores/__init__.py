"""Stores of cooling and of heat."""
