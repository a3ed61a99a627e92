"""The figures and tables of Yoo and Owhadi's paper. Run ``python -m demos.paper``."""
