"""Compiling, threads, workers and argument checks. Nothing here knows of EEG."""
