"""Point clouds: PLY, PCD, or fused from a folder of depth frames in the TUM layout."""

import io
import re
import warnings
from pathlib import Path

import numpy as np

from relay.core import text
from relay.core.errors import RelayError, broken_library
from relay.core.files import read_bytes, read_text
from relay.core.kernel import F64
from relay.walk.depth import TUM_INTRINSICS, Fusion, camera_points

_MAX_BYTES, _MAX_POINTS = 2**31, 50_000_000
_TUM_UNIT = 1 / 5000  # m
_LONGEST_WAIT_FOR_POSE = 0.1  # s


def read_cloud(path: Path, intrinsics: F64 | None = None) -> F64:
    if path.is_dir():
        return _fuse(path, TUM_INTRINSICS if intrinsics is None else intrinsics)
    data = read_bytes(path, _MAX_BYTES, "point cloud").removeprefix(b"\xef\xbb\xbf")
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        data = data.decode("utf-16", "replace").encode()
    if re.search(rb"(?:format|DATA) +ascii", data[:4096]):  # it may have been through a text editor
        data = b"\n".join(filter(None, map(bytes.strip, data.splitlines()))) + b"\n"
    declared = re.search(rb"^(?:POINTS|element vertex)\s+(\d+)", data[:4096], re.MULTILINE)
    if not declared:
        raise RelayError(f"{path} is not a point cloud. Give a PLY or PCD file, or a folder of depth frames.")
    if int(declared[1]) > _MAX_POINTS:
        raise RelayError(f"{path} has more than {_MAX_POINTS:,} points. Thin it to one every centimetre.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            points = _ply(data) if data[:3].lower() == b"ply" else _pcd(data)
    except ImportError as error:
        raise broken_library(f"Reading {path}", error) from None
    except Exception:  # each library has its own ways to fail
        points = np.zeros((0, 3))
    if len(points) < int(declared[1]):  # the part that is missing may be the furniture
        raise RelayError(f"{path} is damaged or cut short, or has no x, y and z. Export it again.")
    return points


def _ply(data: bytes) -> F64:
    from trimesh.exchange.ply import load_ply

    return np.asarray(load_ply(io.BytesIO(data), fix_texture=False, skip_materials=True)["vertices"], dtype=np.float64)


def _pcd(data: bytes) -> F64:
    from pypcd4 import PointCloud

    return np.asarray(PointCloud.from_fileobj(io.BytesIO(data)).numpy(("x", "y", "z")), dtype=np.float64)


def read_trajectory(folder: Path) -> F64:
    names = ("groundtruth.txt", "CameraTrajectory.txt", "KeyFrameTrajectory.txt", "trajectory.txt")
    path = next((folder / name for name in names if (folder / name).is_file()), None)
    if path is None:
        raise RelayError(f"{folder} has no camera poses. Expected one of {', '.join(names)}.")
    rows = []
    for number, line in enumerate(read_text(path, _MAX_BYTES, "trajectory").split("\n"), 1):
        if cells := line.partition("#")[0].split():
            try:
                rows.append(np.array([text.number(cell.rstrip(",")) for cell in cells]).reshape(8))
            except ValueError:
                raise RelayError(f"{path}, line {number}: expected `timestamp tx ty tz qx qy qz qw`.") from None
    return np.reshape(rows, (-1, 8)).astype(np.float64)


def _fuse(folder: Path, intrinsics: F64) -> F64:
    from PIL import Image
    from scipy.spatial.transform import Rotation

    poses, fusion = read_trajectory(folder), Fusion()
    frames = {
        path: path.stem for path in sorted((folder / "depth" if (folder / "depth").is_dir() else folder).glob("*.png"))
    }
    if (folder / "depth.txt").is_file():
        listed = (
            line.partition("#")[0].split() for line in read_text(folder / "depth.txt", _MAX_BYTES, "list").split("\n")
        )
        frames = {folder / cells[1]: cells[0] for cells in listed if len(cells) > 1}
    for path, stamp in frames.items():
        try:
            waits = np.abs(poses[:, 0] - text.number(stamp))
            if len(poses) and waits.min() < _LONGEST_WAIT_FOR_POSE:
                pose, depth = poses[waits.argmin()], np.asarray(Image.open(path), dtype=np.float64) * _TUM_UNIT
                fusion.add(Rotation.from_quat(pose[4:]).apply(camera_points(depth, intrinsics)) + pose[1:4])
        except (OSError, ValueError, IndexError):
            raise RelayError(
                f"{path} is not a 16-bit depth image named by its timestamp, or its pose is bad."
            ) from None
    if not fusion.frames:
        raise RelayError(f"{folder} has no depth frame with a pose at its time. Check that the timestamps match.")
    return fusion.points()
