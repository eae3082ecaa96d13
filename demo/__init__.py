"""A real Home Assistant with this integration set up, for `scripts/demo`."""
