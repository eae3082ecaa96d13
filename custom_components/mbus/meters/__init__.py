"""What meters mean: one interface, and a module for each model."""
