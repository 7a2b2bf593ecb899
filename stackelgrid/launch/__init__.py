"""Starting the agents: as processes on this machine, or inside this process."""
