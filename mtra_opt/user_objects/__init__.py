"""The objects that users hold: the model with names, saving and display."""
