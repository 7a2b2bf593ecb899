"""What a run leaves in its folder, and the exports that are made from it."""
