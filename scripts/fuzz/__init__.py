"""Coverage-guided fuzzing of every parser of ours, with atheris. See docs/performance.md."""
