"""What every token does, whatever its kind and however it is reached."""
