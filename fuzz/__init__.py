"""Coverage-guided fuzzing. docs/performance.md has the method."""
