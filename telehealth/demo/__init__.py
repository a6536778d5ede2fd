"""The demo clinic that `auricle serve --demo` makes. All its people and sounds are simulated."""
