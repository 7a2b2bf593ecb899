"""What is known of particular publishers' files."""
