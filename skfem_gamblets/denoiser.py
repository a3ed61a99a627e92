"""Operator + hierarchy + method = result."""

import copy
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike
from skfem import CellBasis

from . import _progress
from ._typing import Floats, Sparse
from .errors import InputError
from .fem.conductivity import Conductivity
from .fem.discretization import Discretization
from .fem.graph import discretize_graph
from .fem.matrix import discretize_matrix
from .fem.space import Space, discretize
from .fem.statements import with_statements
from .hierarchy import Hierarchy
from .methods.protocol import Estimate, Method, Problem
from .methods.replicates import Stacking
from .parallel.ensemble import Task, denoise_ensemble
from .problem import checks
from .problem.components import as_complex, by_component, complete
from .problem.dirichlet import Elimination
from .problem.levels import Multiresolution
from .problem.observation import Observation
from .problem.replicates import denoise_runs, each_run, mean_of, stacked
from .problem.summary import describe_denoiser
from .problem.tasks import denoise_again, denoising, tasks_of
from .result import Result
from .temporal.series import SeriesDenoiser
from .temporal.windows import check_times
from .transform.exact import Gamblets
from .transform.protocol import Transform


class Denoiser:
    """Denoises fields that solve -div(a grad u) = f, or another equation. Set it up once.

    Parameters
    ----------
    basis
        A scikit-fem basis of Lagrange elements: continuous or not, scalar or vector.
    a
        The conductivity: a number, a ``(d, d)`` tensor, one of either for each cell, a number for
        each node, what ``basis.interpolate`` returns, or a function of x. The default is 1.
    operator
        In place of `a`: any second-order `BilinearForm`, or its matrix. Without it, the components
        of a vector field are denoised one by one.
    fit_materials
        A label for each cell. Each label's part of the operator gets a factor, fitted to the data.
    axisymmetric
        The mesh is the section of a body of revolution: x is the radius, and y is along the axis.
    points
        ``(dim, m)`` positions at which the values were read, if those are not the unknowns'.
    hierarchy
        Nested groups of the unknowns. By default, neighbours are grouped.
    dirichlet, boundary_values
        The unknowns whose values are known, and those values (default 0), as ``D`` and ``x`` in
        `skfem.condense`. Without them, nothing is assumed about the boundary.
    source
        The f of the equation, given as `a` is. 0 says that there is none. By default it is learnt.
    neumann, robin
        By the mesh's boundary names: the inward flux a du/dn; and ``(h, ambient)`` for the outward
        flux h (u - ambient). A statement that the data contradict is left out, with a warning.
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
        a: Conductivity | None = None,
        *,
        operator: Any = None,
        fit_materials: ArrayLike | None = None,
        axisymmetric: bool = False,
        points: ArrayLike | None = None,
        hierarchy: Hierarchy | None = None,
        dirichlet: Any = None,
        boundary_values: ArrayLike | None = None,
        source: Any = None,
        neumann: Mapping[str, Any] | None = None,
        robin: Mapping[str, tuple[Any, Any]] | None = None,
        transform: Callable[..., Transform] = Gamblets,
    ) -> None:
        if isinstance(basis, Discretization):
            if operator is not None or fit_materials is not None or points is not None:
                raise InputError("operator, fit_materials and points need a scikit-fem basis.")
            if axisymmetric:
                raise InputError("axisymmetric needs a scikit-fem basis: leave it out.")
            space = Space(basis, width=basis.width)
        else:
            space = discretize(basis, a, operator, fit_materials, axisymmetric)
        self._readings: Observation | None = None
        self._is_apart = space.width > 1 and space.basis is not None and operator is None
        if hierarchy is not None:
            checks.check_hierarchy(hierarchy, len(space.operator.volumes))
        named = checks.check_dirichlet(dirichlet, space.size)
        known, first = np.unique(
            space.on_basis(np.arange(len(space.operator.volumes)))[named], return_index=True
        )
        self._named = named[first]
        self._space = space = with_statements(space, source, neumann, robin, known)
        self._elimination = Elimination(space.operator, known, hierarchy, transform)
        self._hold(boundary_values)
        if points is not None:
            x = checks.check_points(points, len(basis.doflocs))  # type: ignore[union-attr]
            self._read_at(space.probe(x), x)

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
        times: ArrayLike | None = None,
        executor: Executor | None = None,
        runs: bool = False,
    ) -> Result:
        """Denoise one field, or several.

        Parameters
        ----------
        values
            ``(n,)``, or ``(n, k)`` for k fields: real or complex, with a row for each unknown,
            or for each of the `points`. NaN marks a missing value.
        sigma
            The standard deviation of the noise: a number, or one for each unknown, field or
            value. By default it is estimated.
        method
            The estimator. The default is `Auto`.
        times
            ``(k,)`` increasing times: the fields are steps of a series, and are denoised together.
        executor
            Denoises the fields in parallel. Each of its workers sets up once.
        runs
            Whether a last axis of `values` holds independent runs of one field. They measure
            the noise, and how much of it the result has left.
        """
        method, space, readings = checks.check_method(method), self._space, self._readings
        if runs and times is not None:
            raise InputError("runs and times cannot be combined: denoise each step from its runs.")
        if runs:
            fields, each, (order, *_) = zip(
                *map(self._prepare, each_run(values, sigma)), strict=True
            )
            noisy, tasks = mean_of(np.stack(fields, axis=-1)), stacked(each)
        else:
            noisy, tasks, order = self._prepare(values, sigma)
        here = self._denoising(self._elimination, method, runs)
        if times is not None:
            checked = check_times(times, noisy.size // len(noisy))
            estimates = self._series(method)(tasks, checked, executor)
        elif executor is None:
            estimates = []
            for number, task in enumerate(tasks):
                with _progress.part(number, len(tasks)):
                    estimates.append(here(*task))
        else:
            there = self._denoising(self._elimination.without_setup(), method, runs)
            estimates = denoise_ensemble(there, here, tasks, executor)
        if np.iscomplexobj(noisy):
            estimates = list(map(as_complex, estimates[::2], estimates[1::2]))
        again = partial(denoise_again, here, tasks, np.iscomplexobj(noisy), self._read)
        return Result(noisy, estimates, method, space, self._levels, readings, order, again)

    def psi(self, level: int, i: int) -> Floats:
        """The gamblet of cell `i` on `level`, on all the basis's unknowns: 0 on the known ones."""
        return self._space.on_basis(self._levels.whole(self.gamblets.psi(level, i)))

    def chi(self, level: int, i: int) -> Floats:
        """Wavelet `i` of `level`, likewise."""
        return self._space.on_basis(self._levels.whole(self.gamblets.chi(level, i)))

    def __repr__(self) -> str:
        return describe_denoiser(self._space, self._elimination, self._readings)

    @property
    def _levels(self) -> Multiresolution:
        return Multiresolution(self._elimination)

    @property
    def _problem(self) -> Problem:
        return self._elimination.problem

    @property
    def _read(self) -> Callable[[Floats], Floats]:
        return self._space.on_basis if self._readings is None else self._readings.of

    def _prepare(self, values: ArrayLike, sigma: Any = None) -> tuple[Floats, list[Task], Any]:
        """The checked values, their tasks, and the index that gives them the user's shape."""
        readings, order = self._readings, cast(Any, slice(None))
        if readings is None:
            noisy = checks.check_values(values, self._space.size)
        else:
            values, sigma, order = readings.arrange(checks.as_numbers(values, "values"), sigma)
            noisy = checks.check_values(values, len(readings.inside), "points")
        sigmas = checks.check_sigma(sigma, noisy)
        return (
            noisy,
            tasks_of(noisy.reshape(len(noisy), -1), sigmas, self._elimination.given),
            order,
        )

    def _denoising(
        self, elimination: Elimination, method: Method, runs: bool
    ) -> Callable[..., Estimate]:
        copies = None if self._readings else self._space.copies
        if not runs:
            return denoising(elimination, method, self._is_apart, copies)
        apply = by_component if self._is_apart else complete
        return partial(denoise_runs, elimination, partial(apply, Stacking(method)), copies)

    def _series(self, method: Method) -> SeriesDenoiser:
        parts = self._elimination, self._space, self._readings, self._is_apart
        return SeriesDenoiser(method, *parts)

    def _hold(self, values: ArrayLike | None) -> None:
        """The sets of known values are the real parts, and then the imaginary ones."""
        given = checks.check_boundary_values(values, self._named, self._space.size)
        self._elimination = self._elimination.with_values(np.hstack([given.real, given.imag]))

    def _read_at(self, H: Sparse, points: Floats) -> None:
        self._readings = Observation.at(H, points, self._space.width)
        self._elimination = self._elimination.with_readings(self._readings)

    def _with_boundary_values(self, values: ArrayLike | None) -> "Denoiser":
        """A denoiser for other values on the same unknowns, which shares this one's set-up."""
        other = copy.copy(self)
        other._hold(values)
        return other

    def _with_readings(self, H: Sparse, points: Floats) -> "Denoiser":
        """A denoiser for readings at ``(dim, m)`` points, which shares this one's set-up.

        `H` interpolates a scalar field there, and has an empty row for a point outside the mesh.
        """
        other = copy.copy(self)
        other._read_at(H, points)
        return other


def denoise(
    basis: CellBasis,
    values: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    method: Method | None = None,
    runs: bool = False,
    times: ArrayLike | None = None,
    **options: Any,
) -> Result:
    """Denoise a field on a scikit-fem basis: ``Denoiser(basis, **options)(values, ...)``.

    See `Denoiser` for the options, and `Denoiser.__call__` for the other arguments.
    """
    return Denoiser(basis, **options)(values, sigma, method, times=times, runs=runs)
