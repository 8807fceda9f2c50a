"""The best operation of a store: a model measured from the plant, a plan, and the plant run by it."""
