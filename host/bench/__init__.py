"""What `calibrate`, `noise` and `compare` are made of."""
