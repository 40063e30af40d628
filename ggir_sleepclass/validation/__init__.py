"""How well a model agrees with a reference."""
