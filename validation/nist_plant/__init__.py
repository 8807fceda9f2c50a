"""NIST's laboratory plant: its logs, a model of it, and the fit of that model."""
