"""The commands that ask a question of a file or of a saved model, one for each route."""
