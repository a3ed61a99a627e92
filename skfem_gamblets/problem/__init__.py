"""From the user's values to the problem that an estimator sees, and back."""
