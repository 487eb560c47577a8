"""The product: `tune`, its folds, and the families that read a pilot."""
