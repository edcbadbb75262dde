"""The same oscillator in OpenSeesPy, with its own trilinear material and Newmark's method."""

import numpy as np

from bms.seismic.response import GRAVITY


def history(pier, record, pga_g, step_s, parts=1, *, energy=True):
    """The peak displacement, and the work done on the spring."""
    import openseespy.opensees as ops

    stiffness, force = (2 * np.pi / pier.period_s) ** 2, pier.yield_g * GRAVITY
    cracks, yields = pier.cracking_share * force / stiffness, force / (pier.yield_stiffness_share * stiffness)
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(1, 0.0)
    ops.node(2, 0.0, "-mass", 1.0)
    ops.fix(1, 1)
    hardened = force + pier.hardening_share * stiffness * 100
    ops.uniaxialMaterial("MultiLinear", 1, cracks, cracks * stiffness, yields, force, yields + 100, hardened)
    ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
    ops.rayleigh(2 * pier.damping * stiffness**0.5, 0.0, 0.0, 0.0)
    ops.timeSeries("Path", 1, "-dt", step_s, "-values", *record.tolist(), "-factor", pga_g * GRAVITY)
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-10, 50)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    steps = (len(record) - 1) * parts
    if not energy:
        return ops.analyze(steps, step_s / parts)
    path = []
    for _ in range(steps):
        assert ops.analyze(1, step_s / parts) == 0
        path.append((ops.nodeDisp(2, 1), ops.eleForce(1, 2)))
    place, spring = np.array(path).T
    return np.abs(place).max(), np.trapezoid(spring, place)
