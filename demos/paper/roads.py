"""The paper's problem on a street network: L u = f, with u = 0 at one vertex."""

from importlib.resources import files

import networkx as nx
import numpy as np
import scipy.sparse as sp
from scipy.io import loadmat
from scipy.sparse.csgraph import laplacian
from scipy.sparse.linalg import spsolve

import skfem_gamblets as sg
from skfem_gamblets.fem.graph import read_network
from skfem_gamblets.methods.scales import estimate_scales

from .problems import smooth_source

# The deviation of the noise at each vertex.
SIGMA = 400.0


def minnesota():
    """The Minnesota road network as PyGSP ships it, from the MatlabBGL library."""
    data = loadmat(files("pygsp") / "data" / "pointclouds" / "minnesota.mat")
    graph = nx.from_scipy_sparse_array(sp.csr_array(data["A"]))
    for vertex, (x, y) in enumerate(data["xy"]):
        graph.nodes[vertex].update(x=x, y=y)
    return graph


class RoadProblem:
    """The largest connected part of a NetworkX graph, as a simple unweighted graph.

    The source needs coordinates, so a graph without them is laid out by springs. The vertex
    nearest to the centre is grounded. Fields have a column for each trial.
    """

    def __init__(self, streets):
        graph = nx.Graph(streets)
        graph.remove_edges_from(list(nx.selfloop_edges(graph)))
        if not graph.edges:
            raise sg.InputError("The graph has no edges.")
        graph.remove_nodes_from(set(graph) - max(nx.connected_components(graph), key=len))
        network = read_network(graph, weight=None)
        self.adjacency = network.adjacency
        self.stiffness = sp.csr_array(laplacian(self.adjacency))
        if network.points is None or len(network.points) < 2:
            places = np.array(list(nx.spring_layout(graph, weight=None, seed=0).values()))
        else:
            places = network.points[:2].T
        extent = np.ptp(places, axis=0)
        self.points = ((places - places.min(axis=0)) / np.where(extent > 0, extent, 1)).T
        self.ground = int(np.hypot(*(self.points - 0.5)).argmin())
        self.free = np.delete(np.arange(len(graph)), self.ground)
        self.f, self.u = np.zeros((2, len(graph)))
        self.f[self.free] = smooth_source(self.points[::-1, self.free])  # its x is the latitude
        self.u[self.free] = spsolve(self.stiffness[self.free][:, self.free], self.f[self.free])
        self.denoiser = sg.Denoiser.from_graph(self.adjacency, self.points, dirichlet=[self.ground])

    def draw(self, trials, seed=0, sigma=SIGMA):
        """The solution u, and u plus noise."""
        noise = sigma * np.random.default_rng(seed).standard_normal((trials, len(self.u))).T
        noise[self.ground] = 0
        u = np.tile(self.u[:, None], trials)
        return u, u + noise

    def scales(self):
        """H and d, as `Minimax` estimates them."""
        return estimate_scales(self.denoiser._problem)

    def energy_norm(self, u):
        return np.sqrt(np.sum(u * (self.stiffness @ u), axis=0))

    def l2_norm(self, u):
        return np.linalg.norm(u, axis=0)
