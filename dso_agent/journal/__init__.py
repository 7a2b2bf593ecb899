"""Every interaction on disk, so that a resumed run asks none of them again."""
