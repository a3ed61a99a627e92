"""Pictures of a denoised data set."""
