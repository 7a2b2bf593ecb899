"""From intervals and their values to the slots of one day."""
