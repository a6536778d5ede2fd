"""What every page and API route shares: slots, paging, throttling and error replies."""
