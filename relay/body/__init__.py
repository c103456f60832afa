"""A whole body from a seated upper body and sensors of the scene, through an LSTM."""
