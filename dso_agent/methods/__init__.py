"""The methods. Each sees the community through `Community.ask` alone."""
