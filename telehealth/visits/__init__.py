"""Video visits and their rooms."""
