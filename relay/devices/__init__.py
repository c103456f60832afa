"""Microphones, MIDI, OBS, VTube Studio and cameras. Whatever can block runs on a thread of its own."""
