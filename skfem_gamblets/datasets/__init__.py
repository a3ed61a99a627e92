"""A PyVista data set becomes an operator, and is denoised."""
