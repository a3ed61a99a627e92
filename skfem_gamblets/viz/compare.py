"""Noisy, denoised and residual, side by side."""

import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pyvista as pv
from matplotlib.figure import Figure
from matplotlib.image import imsave

from .._typing import Floats
from ..errors import InputError
from ..formats.atomic import atomic
from ..formats.write import check_output
from .levels import level_chart
from .scene import VALUES, Panel, Scene, make_scene
from .sketch import pixels_of, sketch

PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg")
# Pixels: a panel's width, and the height of its title and colour bar together.
PANEL_WIDTH, MARGINS = 520, 150
# A smooth scale hides noise, and the ragged borders between bands show it. Odd, to centre on 0.
BANDS = 21
# Without OpenGL, VTK claims to support it and then crashes. So another process tries first.
_PROBE = """
import vtkmodules.vtkRenderingOpenGL2
from vtkmodules.vtkRenderingCore import vtkRenderer, vtkRenderWindow
window = vtkRenderWindow()
window.SetOffScreenRendering(True)
window.AddRenderer(vtkRenderer())
window.Render()
raise SystemExit(not window.GetInitialized())
"""


def plot_comparison(
    dataset: pv.DataSet,
    name: str,
    screenshot: str | os.PathLike[str] | None = None,
    levels: Floats | None = None,
) -> None:
    """Show the field `name` of a denoised data set in linked views, and a chart of any `levels`.

    With `screenshot`, draw them into that file and open no window. That needs no display, and
    no OpenGL either: without it, Matplotlib draws the picture.
    """
    scene = make_scene(dataset, name)
    size = _window_size(scene)
    chart = None if levels is None else level_chart(levels, (PANEL_WIDTH, size[1]))
    if screenshot is None:
        if not (_has_display() or pv.OFF_SCREEN or _in_notebook()) or not has_opengl():
            raise InputError("There is no display with OpenGL to show it on: ask for a screenshot.")
        make_plotter(scene, None, chart).show()
        return
    path = Path(screenshot)
    check_output(path, suffixes=PICTURE_SUFFIXES)
    if has_opengl():
        with pv.vtk_verbosity("error"):  # VTK warns of each way to render that it tries in vain
            plotter = make_plotter(scene, off_screen=True)
            try:
                image = np.asarray(plotter.screenshot(return_img=True))
            finally:
                plotter.close()
    else:
        image = sketch(scene, size)
    if chart is not None:
        beside = pixels_of(chart)
        height = min(len(image), len(beside))  # Matplotlib rounds sizes down
        image = np.hstack([image[:height], beside[:height]])
    with atomic(path) as temporary:
        imsave(temporary, np.ascontiguousarray(image), format=path.suffix[1:].lower())


@cache
def has_opengl() -> bool:
    """Whether VTK can render here, on a screen or off it."""
    return not subprocess.run([sys.executable, "-P", "-c", _PROBE], capture_output=True).returncode


def make_plotter(scene: Scene, off_screen: bool | None, chart: Figure | None = None) -> pv.Plotter:
    """The views, with one camera."""
    height, count = _window_size(scene)[1], len(scene.panels) + (chart is not None)
    plotter = pv.Plotter(
        shape=(1, count),
        window_size=[count * PANEL_WIDTH, height],
        off_screen=off_screen,
        border=False,
    )
    plotter.set_background("white")
    for column, panel in enumerate(scene.panels):
        plotter.subplot(0, column)
        _add_panel(plotter, scene, panel, height)
    if chart is not None:
        plotter.subplot(0, count - 1)
        plotter.add_chart(pv.ChartMPL(chart))
    plotter.link_views()
    shape = scene.panels[0].shape if scene.outline is None else scene.outline
    seen = np.asarray(shape.points, dtype=float) @ scene.axes.T
    size, camera = np.ptp(seen, axis=0), plotter.camera
    centre = (seen.min(axis=0) + size / 2) @ scene.axes
    camera.focal_point, camera.up = centre, scene.axes[1]
    camera.position = centre + 3 * size.max() * scene.axes[2]
    camera.parallel_projection = True
    pixel = max(size[0] / (0.92 * PANEL_WIDTH), size[1] / (height - MARGINS))
    camera.parallel_scale = pixel * height / 2
    for renderer in plotter.renderers:
        renderer.camera_set = True
        renderer.reset_camera_clipping_range()
    if scene.flat:
        plotter.enable_2d_style()
    return plotter


def _add_panel(plotter: pv.Plotter, scene: Scene, panel: Panel, height: int) -> None:
    shape = panel.shape
    if scene.outline is not None:
        plotter.add_mesh(scene.outline, color="silver", lighting=False)
    if scene.dots:
        plotter.add_mesh(shape, color="silver", lighting=False)
        shape = pv.PolyData(shape.points)
        shape.point_data[VALUES] = panel.shape[VALUES]
    bar = {
        "title": " " * (1 + scene.panels.index(panel)),  # bars of one title would be merged
        "position_x": 0.12,
        "position_y": 12 / height,
        "width": 0.76,
        "height": 48 / height,
        "n_labels": 3,
        "fmt": f"%.{_digits(*panel.limits)}g",
        "color": "black",
        "label_font_size": 15,
    }
    plotter.add_mesh(
        shape,
        scalars=VALUES,
        cmap=panel.colormap,  # type: ignore[arg-type]
        clim=panel.limits,
        n_colors=BANDS,
        nan_color="lightgrey",
        lighting=not scene.flat and shape.GetNumberOfPolys() > 0,
        ambient=0.45,
        diffuse=0.6,
        line_width=2.5,
        point_size=float(np.clip(300 / np.sqrt(shape.n_points), 3, 12)),
        render_points_as_spheres=scene.dots,
        scalar_bar_args=bar,  # type: ignore[arg-type]
    )
    # VTK reads a dollar as the start of a formula, and a bar as that of a column.
    title = panel.title.replace("$", r"\$").replace("|", "\N{BROKEN BAR}")
    plotter.add_text(title, position=(20, height - 40), font_size=10, color="black")


def _digits(low: float, high: float) -> int:
    """Enough to tell the ends of a range apart, as in 303.05 to 303.15."""
    return 3 + max(int(np.log10(max(abs(low), abs(high)) / (high - low))), 0)


def _window_size(scene: Scene) -> tuple[int, int]:
    return len(scene.panels) * PANEL_WIDTH, MARGINS + round(
        0.92 * PANEL_WIDTH * min(max(scene.aspect, 0.25), 1.3)
    )


def _has_display() -> bool:
    named = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    return sys.platform in ("win32", "darwin") or bool(named)


def _in_notebook() -> bool:
    return "ipykernel" in sys.modules
