"""The saved model, and what is done with it: prediction, the activity profile and export."""
