"""Stored files: in a folder or a bucket, and served in ranges."""
