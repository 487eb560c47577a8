"""Warnings, optional packages, threads and memory. No mathematics."""
