"""The default method beside tuned peers, on cases of kinds that it was not tuned on."""
