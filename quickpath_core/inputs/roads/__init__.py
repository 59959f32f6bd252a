"""What a road layer means: its lines, speeds, directions and access."""
