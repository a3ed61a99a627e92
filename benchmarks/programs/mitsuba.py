"""Mitsuba's path tracer: the luminance of each pixel, looking down on a floor."""

import drjit
import mitsuba as mi
import numpy as np

from .problem import Problem, box

mi.set_variant("scalar_rgb")
drjit.set_thread_count(1)
Transform = mi.ScalarTransform4f


def render(objects, pixels, samples, integrator="path", pixel_filter="box"):
    camera = {
        "type": "orthographic",
        "to_world": Transform().look_at([0, 0, 5], [0, 0, 0], [0, 1, 0]),
        "film": {
            "type": "hdrfilm",
            "width": pixels,
            "height": pixels,
            "pixel_format": "luminance",
            "rfilter": {"type": pixel_filter},
        },
    }
    floor = {"type": "rectangle", "to_world": Transform().scale(3)}
    parts = [{"type": integrator, "max_depth": 6}, camera, floor, *objects]
    scene = mi.load_dict({"type": "scene"} | {f"part{i}": part for i, part in enumerate(parts)})

    def run(seed):
        return np.array(mi.render(scene, spp=samples, seed=seed))[::-1, :, 0].T

    return Problem(box(*[np.linspace(-1, 1, pixels + 1)] * 2), run)


def lamp(rng, size):
    """A square light that is out of the camera's view and faces the middle of the floor."""
    angle = rng.uniform(0, 2 * np.pi)
    place = [2.4 * np.cos(angle), 2.4 * np.sin(angle), rng.uniform(1.8, 2.6)]
    return {
        "type": "rectangle",
        "to_world": Transform().look_at(place, [0, 0, 0], [0, 0, 1]).scale(size),
        "emitter": {"type": "area", "radiance": 10 / size**2},
    }


def ball(rng, radii, material):
    radius = rng.uniform(*radii)
    centre = [*rng.uniform(-0.55, 0.55, 2), radius + rng.uniform(0, 0.2)]
    return {"type": "sphere", "center": centre, "radius": radius, "bsdf": material}


def shadows(rng):
    """Matt balls under a wide lamp: sharp outlines, soft shadows and little noise."""
    paints = [{"type": "diffuse", "reflectance": r} for r in rng.uniform(0.2, 0.9, 3)]
    balls = [ball(rng, (0.15, 0.35), paint) for paint in paints]
    return render([lamp(rng, rng.uniform(0.6, 0.9)), *balls], pixels=72, samples=4)


def caustic(rng):
    """Glass balls under a small lamp. Rare paths through the glass give very bright pixels."""
    balls = [ball(rng, (0.25, 0.4), {"type": "dielectric"}) for _ in range(2)]
    return render([lamp(rng, rng.uniform(0.45, 0.6)), *balls], pixels=56, samples=24)


def fog(rng):
    """A smooth glow in a bank of fog. The Gaussian pixel filter correlates the noise."""
    bank = {
        "type": "cube",
        "to_world": Transform().translate([0, 0, 0.51]).scale([1.1, 1.1, 0.5]),
        "bsdf": {"type": "null"},
        "interior": {"type": "homogeneous", "sigma_t": rng.uniform(1, 2), "albedo": 0.9},
    }
    objects = [lamp(rng, 0.3), bank]
    return render(objects, pixels=60, samples=4, integrator="volpath", pixel_filter="gaussian")
