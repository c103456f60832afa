"""Changes that a profile asks for: calibration, smoothing, mirroring, per-shape tuning and presets."""
