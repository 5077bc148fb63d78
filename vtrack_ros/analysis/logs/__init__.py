"""The logs that `vtrack identify` fits: run folders, bags and tables, as commands and motion."""
