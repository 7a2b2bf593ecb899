"""What a command prints: logs, progress and the closing summary."""
