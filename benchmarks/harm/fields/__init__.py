"""Families of fields. Each is a function from a random generator to a `Field`."""

from . import features, solutions, textures

FAMILIES = {
    family.__name__: family
    for module in (features, textures, solutions)
    for family in module.FAMILIES
}
