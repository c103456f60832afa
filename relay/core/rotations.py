"""Quaternions as xyzw tuples, so that kernels allocate nothing. Euler angles are Unity's, in degrees."""

import math

from relay.core.kernel import F32, F64, kernel

Quaternion = tuple[float, float, float, float]
Vector = tuple[float, float, float]
IDENTITY: Quaternion = (0.0, 0.0, 0.0, 1.0)


@kernel
def load(values: F32, at: int) -> Quaternion:
    """The unit quaternion stored at `at`. All zeros, which some senders use, reads as no rotation."""
    x, y, z, w = values[at] * 1.0, values[at + 1] * 1.0, values[at + 2] * 1.0, values[at + 3] * 1.0
    norm = math.sqrt(x * x + y * y + z * z + w * w)
    if norm < 1e-9:
        return 0.0, 0.0, 0.0, 1.0
    return x / norm, y / norm, z / norm, w / norm


@kernel
def store(values: F32, at: int, q: Quaternion) -> None:
    values[at], values[at + 1], values[at + 2], values[at + 3] = q


@kernel
def multiply(a: Quaternion, b: Quaternion) -> Quaternion:
    return (
        a[3] * b[0] + a[0] * b[3] + a[1] * b[2] - a[2] * b[1],
        a[3] * b[1] - a[0] * b[2] + a[1] * b[3] + a[2] * b[0],
        a[3] * b[2] + a[0] * b[1] - a[1] * b[0] + a[2] * b[3],
        a[3] * b[3] - a[0] * b[0] - a[1] * b[1] - a[2] * b[2],
    )


@kernel
def inverse(q: Quaternion) -> Quaternion:
    return -q[0], -q[1], -q[2], q[3]


@kernel
def from_vector(x: float, y: float, z: float) -> Quaternion:
    """The rotation about (x, y, z) by that vector's length in degrees."""
    angle = math.sqrt(x * x + y * y + z * z)
    half = math.radians(angle) / 2
    scale = math.sin(half) / angle if angle > 1e-12 else 0.0
    return x * scale, y * scale, z * scale, math.cos(half)


@kernel
def to_vector(q: Quaternion, near: Vector) -> Vector:
    """Axis times angle in degrees: of the two ways round, the one closer to `near`."""
    sine = math.sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2])
    if sine < 1e-12:
        return 0.0, 0.0, 0.0
    angle = 2 * math.degrees(math.atan2(sine, q[3]))
    along = (near[0] * q[0] + near[1] * q[1] + near[2] * q[2]) / sine
    scale = nearest_turn(angle, along) / sine
    return q[0] * scale, q[1] * scale, q[2] * scale


@kernel
def nearest_turn(angle: float, near: float) -> float:
    """`angle` plus whole turns, as close as possible to `near`."""
    return near + (angle - near + 180.0) % 360.0 - 180.0


@kernel
def from_euler(pitch: float, yaw: float, roll: float) -> Quaternion:
    turned = multiply(from_vector(0.0, yaw, 0.0), from_vector(pitch, 0.0, 0.0))
    return multiply(turned, from_vector(0.0, 0.0, roll))


@kernel
def to_euler(q: Quaternion, near: Vector) -> Vector:
    """Pitch, yaw and roll: of all the triples for this rotation, the one closest to `near`."""
    x, y, z, w = q
    roll_sine, roll_cosine = 2 * (x * y + w * z), 1 - 2 * (x * x + z * z)
    level = math.hypot(roll_sine, roll_cosine)
    pitch = math.degrees(math.atan2(2 * (w * x - y * z), level))
    if level < 1e-6:  # straight up or down: yaw and roll turn about the same axis
        yaw, roll = math.degrees(math.atan2(2 * (w * y - x * z), 1 - 2 * (y * y + z * z))), 0.0
    else:
        yaw = math.degrees(math.atan2(2 * (x * z + w * y), 1 - 2 * (x * x + y * y)))
        roll = math.degrees(math.atan2(roll_sine, roll_cosine))
    a = nearest_turn(pitch, near[0]), nearest_turn(yaw, near[1]), nearest_turn(roll, near[2])
    b = (nearest_turn(180 - pitch, near[0]), nearest_turn(yaw + 180, near[1]), nearest_turn(roll + 180, near[2]))
    lead = 0.0
    for axis in range(3):
        lead += abs(b[axis] - near[axis]) - abs(a[axis] - near[axis])
    return b if lead < 0 else a


@kernel
def euler_rows_to_quaternions(angles: F64, quaternions: F32) -> None:
    for row in range(len(angles)):
        store(quaternions[row], 0, from_euler(angles[row, 0], angles[row, 1], angles[row, 2]))


@kernel
def complete_euler_rows(quaternions: F32, angles: F64) -> None:
    """Fills the NaN rows of `angles`, each continuing from the row before."""
    near = (0.0, 0.0, 0.0)
    for row in range(len(angles)):
        if math.isnan(angles[row, 0]):
            angles[row, 0], angles[row, 1], angles[row, 2] = to_euler(load(quaternions[row], 0), near)
        if not math.isnan(angles[row, 0]):
            near = (angles[row, 0], angles[row, 1], angles[row, 2])
