"""Rules that a site can run, tuned for a plant and its tariff."""
