"""The papers' experiments, run from data files, with each claim judged by its stated rule."""
