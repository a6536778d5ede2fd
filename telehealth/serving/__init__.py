"""Running the whole platform as child processes of `auricle serve`."""
