"""Study tools that read the private files. The DSO never imports them."""
