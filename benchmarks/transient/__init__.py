"""Series that are denoised in time, beside the same series step by step."""
