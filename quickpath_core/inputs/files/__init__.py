"""Opening files: their formats, layers, encodings and damage."""
