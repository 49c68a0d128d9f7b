"""Users' frames, labels and values."""
