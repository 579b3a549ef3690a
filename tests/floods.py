"""Shallow-water problems as options."""
import math

from problems import box

GRAVITY = 9.81


def water(shape, cells, lower, upper, **options):
    return dict(box(shape, cells, lower, upper), **{"equation": "shallow_water", "bc_default_type": "wall", **options})


def ritter(shape="segment", cells=200):
    c = math.sqrt(GRAVITY)
    depth = f"x<-{c!r}*t ? 1 : x<2*{c!r}*t ? (2*{c!r}-x/t)^2/{9 * GRAVITY!r} : 0"
    return water(shape, cells, -10, 10, initial_h="x<0 ? 1 : 0", exact_h=depth, final_time=1)


def thacker(shape, cells=64, periods=1):
    w = math.sqrt(0.2 * GRAVITY)
    bed, surface = "0.1*(x^2+y^2-1)", f"0.05*(2*x*cos({w!r}*t)+2*y*sin({w!r}*t)-0.5)"
    return water(shape, cells, -2, 2, bed=bed, initial_surface=surface, initial_vy=0.5 * w,
                 exact_h=f"max(0, {surface}-{bed})", final_time=periods * 2 * math.pi / w)


ISLANDS = "0.9*exp(-30*((x-0.31)^2+(y-0.37)^2)) + 0.8*x^4 + 0.05*sin(23*x+11*y) + (y>0.83 ? 2 : 0)"


def lake(shape, cells=12, **options):
    return water(shape, cells, 0, 1, **{"bed": ISLANDS, "initial_surface": 0.5, "final_time": 1, **options})


def monai(folder, shape, cells):
    return water(shape, cells, 0, (5.488, 3.402), bed_file=folder / "Benchmark_2_Bathymetry.asc", initial_surface=0,
                 bc_xmin_type="surface", bc_xmin_file=folder / "Benchmark_2_input.txt", manning=0.0025,
                 final_time=22.5)
