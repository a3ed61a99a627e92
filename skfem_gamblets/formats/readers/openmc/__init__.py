"""OpenMC's statepoints. OpenMC's own Python package has no wheels, so h5py reads them."""
