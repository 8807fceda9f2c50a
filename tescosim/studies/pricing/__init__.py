"""Bills, and what a plant costs over its life."""
