"""Reading text and tables as people save them, and guarding outputs."""
