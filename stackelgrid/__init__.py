"""Design tomorrow's network tariff by asking the homes as few questions as possible."""
