"""Loss detection and the fill methods."""
