"""The daemon's own stages run on files, and plots of the results."""
