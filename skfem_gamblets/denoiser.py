"""Operator + hierarchy + method = result."""

import copy
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from skfem import CellBasis

from . import _inputs
from ._typing import Floats, Sparse
from .elimination import Elimination
from .ensemble import denoise_ensemble
from .errors import InputError
from .estimates import complete
from .fem.basis import discretize_basis
from .fem.conductivity import Conductivity
from .fem.discretization import Discretization
from .fem.graph import discretize_graph
from .fem.matrix import discretize_matrix
from .hierarchy import Hierarchy
from .methods.auto import Auto
from .methods.protocol import Method, Problem
from .readings import Readings
from .result import Result
from .transform.exact import Gamblets
from .transform.protocol import Transform


class Denoiser:
    """Denoises fields that solve -div(a grad u) = f. Set it up once, and call it many times.

    Parameters
    ----------
    basis
        A scikit-fem basis of Lagrange elements.
    a
        The conductivity: a number, a ``(d, d)`` tensor, one of either for each cell, or a
        function of x.
    hierarchy
        Nested groups of the unknowns. By default, neighbours are grouped.
    dirichlet, boundary_values
        The unknowns whose values are known, and those values (default 0), as ``D`` and ``x`` in
        `skfem.condense`. Without them, nothing is assumed about the boundary.
    transform
        Called as ``transform(A, hierarchy)``: `Gamblets` or `LocalizedGamblets`.

    Examples
    --------
    >>> import skfem
    >>> basis = skfem.Basis(skfem.MeshTri().refined(5), skfem.ElementTriP1())
    >>> u = np.sin(np.pi * basis.doflocs).prod(axis=0)
    >>> noise = 0.05 * np.random.default_rng(0).standard_normal(basis.N)
    >>> result = Denoiser(basis, dirichlet=basis.get_dofs())(u + noise)
    >>> bool((result.field - u).std() < 0.3 * noise.std())
    True
    """

    def __init__(
        self,
        basis: CellBasis | Discretization,
        a: Conductivity = 1.0,
        *,
        hierarchy: Hierarchy | None = None,
        dirichlet: Any = None,
        boundary_values: ArrayLike | None = None,
        transform: Callable[..., Transform] = Gamblets,
    ) -> None:
        if isinstance(basis, Discretization):
            self._basis, self._whole = None, basis
        else:
            self._basis, self._whole = basis, discretize_basis(basis, a)
        n = len(self._whole.volumes)
        if hierarchy is not None:
            _check_hierarchy(hierarchy, n)
        known = _inputs.check_dirichlet(dirichlet, n)
        given = _inputs.check_boundary_values(boundary_values, known, n)
        self._elimination = Elimination(self._whole, known, hierarchy, transform).with_values(given)
        self._readings: Readings | None = None

    @classmethod
    def from_matrix(
        cls,
        A: Any,
        hierarchy: Hierarchy | None = None,
        *,
        order: int = 1,
        dimension: int | None = None,
        volumes: ArrayLike | None = None,
        **options: Any,
    ) -> "Denoiser":
        """A denoiser for any symmetric positive (semi)definite matrix.

        Parameters
        ----------
        A
            The matrix, sparse or dense.
        hierarchy
            By default, unknowns that `A` couples are grouped.
        order
            The paper's s: 1 for diffusion, 2 for a plate.
        dimension
            Of the domain. Without it, `Minimax` estimates it from the gamblets.
        volumes
            Each unknown's share of the domain; 1 by default.
        **options
            `dirichlet`, `boundary_values` and `transform`, as for `Denoiser`.
        """
        return cls._from(discretize_matrix(A, order, dimension, volumes), hierarchy, **options)

    @classmethod
    def from_graph(
        cls,
        adjacency: Any,
        points: ArrayLike | None = None,
        *,
        weight: str | None = "weight",
        hierarchy: Hierarchy | None = None,
        **options: Any,
    ) -> "Denoiser":
        """A denoiser for a graph's Laplacian.

        Parameters
        ----------
        adjacency
            A SciPy sparse matrix of edge weights, or a NetworkX graph.
        points
            ``(dim, n)`` positions. By default, a NetworkX graph's own are used. With positions,
            the hierarchy is the paper's boxes; without them, it comes from the edges.
        weight
            The edge attribute of a NetworkX graph that holds the weights.
        hierarchy
            Overrides that choice.
        **options
            `dirichlet` (the positions of grounded vertices), `boundary_values` and `transform`,
            as for `Denoiser`.
        """
        graph = discretize_graph(adjacency, points, weight)
        if hierarchy is None and graph.points is not None:
            hierarchy = Hierarchy.from_points(graph.points)
        return cls._from(graph, hierarchy, **options)

    @classmethod
    def _from(
        cls, operator: Discretization, hierarchy: Hierarchy | None, **options: Any
    ) -> "Denoiser":
        if "a" in options:
            raise InputError("The matrix already holds the conductivity: leave out a.")
        return cls(operator, hierarchy=hierarchy, **options)

    @property
    def hierarchy(self) -> Hierarchy:
        """The hierarchy of the free unknowns: those that are neither known nor isolated."""
        return self._problem.hierarchy

    @property
    def gamblets(self) -> Transform:
        """The transform of the free unknowns."""
        return self._problem.gamblets

    def __call__(
        self,
        values: ArrayLike,
        sigma: ArrayLike | None = None,
        method: Method | None = None,
        *,
        executor: Executor | None = None,
    ) -> Result:
        """Denoise one field, or several.

        Parameters
        ----------
        values
            ``(n,)``, or ``(n, k)`` for k fields. NaN marks a missing value.
        sigma
            The standard deviation of the noise: a number, or one for each unknown, field or
            value. By default it is estimated.
        method
            The estimator. The default is `Auto`.
        executor
            Denoises the fields in parallel. Each of its workers sets up once.
        """
        method = _check_method(method)
        elimination, readings = self._elimination, self._readings
        count = len(self._whole.volumes if readings is None else readings.inside)
        noisy = _inputs.check_values(values, count)
        sigmas = _inputs.check_sigma(sigma, noisy)
        columns, sets = noisy.reshape(len(noisy), -1), elimination.given.shape[1]
        if sets not in (1, len(sigmas)):
            raise InputError(
                f"boundary_values has {sets} columns, but values has {len(sigmas)}: give one "
                "column, or one for each field."
            )
        tasks = [(columns[:, j], level, j % sets) for j, level in enumerate(sigmas)]
        run = partial(complete, method)
        here = partial(elimination.denoise, run)
        if executor is None:
            estimates = [here(*task) for task in tasks]
        else:
            there = partial(elimination.without_setup().denoise, run)
            estimates = denoise_ensemble(there, here, tasks, executor)
        return Result(
            noisy, estimates, method, self._basis, self._whole, self._split_levels, readings
        )

    @property
    def _problem(self) -> Problem:
        return self._elimination.problem

    def _with_boundary_values(self, values: ArrayLike | None) -> "Denoiser":
        """A denoiser for other values on the same unknowns, which shares this one's set-up."""
        n, other = len(self._whole.volumes), copy.copy(self)
        given = _inputs.check_boundary_values(values, self._elimination.known, n)
        other._elimination = self._elimination.with_values(given)
        return other

    def _with_readings(self, H: Sparse, points: Floats) -> "Denoiser":
        """A denoiser for readings at ``(dim, m)`` points, which shares this one's set-up.

        `H` interpolates a scalar field there, and has an empty row for a point outside the mesh.
        """
        other = copy.copy(self)
        other._readings = Readings.at(H, points, len(self._whole.volumes) // H.shape[1])
        other._elimination = self._elimination.with_readings(other._readings)
        return other

    def _split_levels(self, field: Floats) -> list[Floats]:
        columns = field.reshape(len(field), -1)
        sets = np.arange(columns.shape[1]) % self._elimination.given.shape[1]
        return [part.reshape(field.shape) for part in self._elimination.split_levels(columns, sets)]


def denoise(
    basis: CellBasis,
    values: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    method: Method | None = None,
    **options: Any,
) -> Result:
    """Denoise a field on a scikit-fem basis: ``Denoiser(basis, **options)(values, ...)``.

    See `Denoiser` for the options, and `Denoiser.__call__` for `values`, `sigma` and `method`.
    """
    return Denoiser(basis, **options)(values, sigma, method)


def _check_hierarchy(hierarchy: Hierarchy, n: int) -> None:
    if not isinstance(hierarchy, Hierarchy):
        raise InputError(
            f"hierarchy must be a Hierarchy, not {type(hierarchy).__name__}: make one with "
            "Hierarchy.from_meshes, from_basis, from_points or from_labels."
        )
    if hierarchy.sizes[-1] != n:
        raise InputError(
            f"The hierarchy has {hierarchy.sizes[-1]} unknowns, but the operator has {n}: "
            "build it for all the unknowns, those in dirichlet included."
        )


def _check_method(method: Method | None) -> Method:
    if method is None:
        return Auto()
    if isinstance(method, type) or not callable(method):
        raise InputError(
            f"method must be an estimator such as Auto() or Truncate(3), not {method!r}."
        )
    return method
