"""Networks and their training. They need the `train` extra, and serving never imports them."""
