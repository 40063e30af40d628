"""Studies, recipes, validation and agreement statistics."""
