"""Results as arrays on a PyVista data set."""
