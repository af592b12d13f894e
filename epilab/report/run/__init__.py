"""Runs notebooks with papermill, here or on a cluster, and keeps what they gave."""
