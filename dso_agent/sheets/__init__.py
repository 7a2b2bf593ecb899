"""The best price sheet of a form: the paper's loop, over many days."""
