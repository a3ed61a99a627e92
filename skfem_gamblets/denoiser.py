"""Operator + hierarchy + method = result."""

import copy
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from skfem import CellBasis

from . import _inputs
from ._typing import Floats
from .ensemble import denoise_ensemble
from .errors import InputError
from .fem.basis import discretize_basis
from .fem.conductivity import Conductivity
from .fem.discretization import Discretization
from .fem.graph import discretize_graph
from .fem.matrix import discretize_matrix
from .hierarchy import Hierarchy, group_unknowns
from .linalg.solve import Solver
from .methods.auto import Auto
from .methods.noise import residual_warnings, sigma_warnings
from .methods.protocol import Estimate, Method, Problem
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
        A = self._whole.stiffness
        n = A.shape[0]
        self._known = _inputs.check_dirichlet(dirichlet, n)
        coupled = A.diagonal() > 0
        coupled[self._known] = False
        self._free = np.flatnonzero(coupled)
        if not self._free.size:
            raise InputError(
                "There is nothing to denoise: every unknown is in dirichlet or has no neighbour."
            )
        part = (
            replace(self._whole, flux=None) if coupled.all() else self._whole.restrict(self._free)
        )
        if hierarchy is None:
            make_hierarchy = partial(_group, part)
        else:
            _check_hierarchy(hierarchy, n)
            make_hierarchy = partial(hierarchy.restrict, self._free)
        self._problem = Problem(part, make_hierarchy, transform)
        self._set_boundary_values(boundary_values)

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
        noisy = _inputs.check_values(values, self._whole.stiffness.shape[0])
        sigmas = _inputs.check_sigma(sigma, noisy)
        columns = noisy.reshape(len(noisy), -1)
        if self._given.shape[1] not in (1, len(sigmas)):
            raise InputError(
                f"boundary_values has {self._given.shape[1]} columns, but values has "
                f"{len(sigmas)}: give one column, or one for each field."
            )
        tasks = [(columns[:, j], level, j % self._given.shape[1]) for j, level in enumerate(sigmas)]
        here = partial(self._denoise, method)
        if executor is None:
            findings = [here(*task) for task in tasks]
        else:
            there = partial(self._for_workers()._denoise, method)
            findings = denoise_ensemble(there, here, tasks, executor)
        estimates, warnings = [], []
        for j, (estimate, found) in enumerate(findings):
            estimates.append(estimate)
            warnings += [f"Column {j}: {text}" if len(sigmas) > 1 else text for text in found]
        return Result(
            noisy, estimates, method, warnings, self._basis, self._whole, self._split_levels
        )

    def _for_workers(self) -> "Denoiser":
        """A copy without the basis, which is large, and the set-up, which cannot be pickled."""
        bare = copy.copy(self)
        bare._basis, bare._whole = None, self._problem.discretization
        bare._problem = replace(self._problem, _shared={}, _shared_by_readings={})
        return bare

    def _denoise(
        self, method: Method, values: Floats, sigma: float | Floats | None, column: int
    ) -> tuple[Estimate, list[str]]:
        """Run the method on the free unknowns, and put the others back."""
        free, lift = self._free, self._lift[:, column]
        data = values[free] - lift
        if np.isnan(data).all():
            raise InputError("Every value is missing (NaN), so there is nothing to denoise.")
        part = method(self._problem, data, sigma[free] if isinstance(sigma, np.ndarray) else sigma)
        if not isinstance(part, Estimate) or np.shape(part.field) != data.shape:
            raise InputError(f"{method!r} must return an Estimate with a field shaped like values.")
        field = values.copy()
        field[free] = part.field + lift
        field[self._known] = self._given[:, column]

        def spread(on_free: Floats, elsewhere: float | Floats | None) -> Floats:
            whole = np.full(len(values), 0.0 if elsewhere is None else elsewhere)
            whole[free] = on_free
            return whole

        def std(of_free: Callable[[], Floats]) -> Floats:
            whole = spread(of_free(), used)  # an isolated value keeps its noise
            whole[self._known] = 0
            return whole

        used = spread(part.sigma, sigma) if isinstance(part.sigma, np.ndarray) else part.sigma
        warnings = residual_warnings(self._problem, data, part.field, part.sigma)
        if sigma is None:
            warnings += sigma_warnings(self._problem, data, part.sigma)
        if np.isnan(field).any():
            warnings.append(f"{np.isnan(field).sum()} values stay missing: no data reach them.")
        estimate = replace(part, field=field, sigma=used, std=part.std and partial(std, part.std))
        return estimate, warnings

    def _with_boundary_values(self, values: ArrayLike | None) -> "Denoiser":
        """A denoiser for other values on the same unknowns, which shares this one's set-up."""
        other = copy.copy(self)
        other._set_boundary_values(values)
        return other

    def _set_boundary_values(self, values: ArrayLike | None) -> None:
        self._given = _inputs.check_boundary_values(values, self._known, len(self._whole.volumes))
        self._lift = np.zeros((len(self._free), self._given.shape[1]))
        if self._given.any():
            self._lift = self._extend_boundary_values()

    def _extend_boundary_values(self) -> Floats:
        """The source-free field with the known values. Estimators see the data minus this."""
        rows = self._whole.stiffness[self._free]
        # Where constants cost no energy, taking one out keeps a large offset out of the solve.
        keeps_constants = np.abs(rows.sum(axis=1)).max() <= 1e-12 * np.abs(rows.data).max()
        offset = np.median(self._given, axis=0) * keeps_constants
        load = rows[:, self._known] @ (offset - self._given)
        if not load.any():
            return load + offset
        return self._problem.shared(_solver)(load) + offset

    def _split_levels(self, field: Floats) -> list[Floats]:
        """The part of a field on each level. The first holds the known values and their field."""
        columns = field.reshape(len(field), -1)
        data = columns[self._free] - self._lift
        parts, below = [], -self._lift
        for level in range(1, self.hierarchy.levels + 1):
            projection = self.gamblets.project(data, level)
            part = columns.copy() if level == 1 else np.zeros_like(columns)
            part[self._free] = projection - below
            parts.append(part.reshape(field.shape))
            below = projection
        return parts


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


def _solver(problem: Problem) -> Solver:
    return Solver(problem.discretization.stiffness)


def _group(operator: Discretization) -> Hierarchy:
    hierarchy = group_unknowns(
        operator.links, operator.volumes, operator.points, operator.on_boundary, operator.dimension
    )
    return hierarchy if operator.components is None else hierarchy.split(operator.components)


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
