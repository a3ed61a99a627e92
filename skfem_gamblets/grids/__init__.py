"""What a PyVista data set holds: its arrays, named groups and cells."""
