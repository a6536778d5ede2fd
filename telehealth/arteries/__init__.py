"""The guided artery exam and its dashboard."""
