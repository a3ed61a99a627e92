"""What the tests of several readers share."""

import numpy as np

from skfem_gamblets.formats.read import open_source


def nodes(words):
    return np.array([[float(digit) for digit in word] for word in words.split()])


# Reference elements, as the coordinates of their nodes in each format's order.
CUBE, PRISM, TET = "000 200 220 020 002 202 222 022", "000 200 020 002 202 022", "000 200 020 002"


EXODUS = {
    "TETRA": nodes(f"{TET} 100 110 010 001 101 011"),
    "WEDGE": nodes(f"{PRISM} 100 110 010 001 201 021 102 112 012 101 111 011"),
    "HEX": nodes(
        f"{CUBE} 100 210 120 010 001 201 221 021 102 212 122 012 111 110 112 011 211 101 121"
    ),
}


ABAQUS_HEX = nodes(
    f"{CUBE} 100 210 120 010 102 212 122 012 001 201 221 021 111 110 112 101 211 121 011"
)


SQUARE = np.array([[0.0, 0, 0], [2, 0, 0], [2, 1, 0], [0, 1, 0]])


def read(path, text=None):
    if text is not None:
        path.write_text(text)
    return open_source(path).read()
