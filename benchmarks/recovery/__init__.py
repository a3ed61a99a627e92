"""Flux recovery beside L2 projection and Zienkiewicz and Zhu's patches."""
