"""Depth frames from a RealSense camera."""

from contextlib import suppress
from typing import Any

import numpy as np

from relay.core.errors import needs_extra
from relay.core.kernel import F64
from relay.walk.depth import camera_points


class DepthCamera:
    def __init__(self) -> None:
        try:
            import pyrealsense2
        except ImportError:
            raise needs_extra("The depth camera", "realsense") from None
        self._library: Any = pyrealsense2
        self._pipeline: Any = None

    def points(self, stride: int) -> F64 | None:
        """The newest frame, or None if there is no new one. A camera that comes back is opened again."""
        try:
            if self._pipeline is None:
                self._open()
            frames = self._pipeline.wait_for_frames(1000)
            depth = np.asanyarray(frames.get_depth_frame().get_data()) * self._metres
        except RuntimeError:
            self.close()
            return None
        return camera_points(depth, self._intrinsics, stride)

    def close(self) -> None:
        pipeline, self._pipeline = self._pipeline, None
        with suppress(RuntimeError):
            if pipeline:
                pipeline.stop()

    def _open(self) -> None:
        library = self._library
        wanted, self._pipeline = library.config(), library.pipeline()
        wanted.enable_stream(library.stream.depth, 640, 480, library.format.z16, 30)
        active = self._pipeline.start(wanted)
        lens = active.get_stream(library.stream.depth).as_video_stream_profile().get_intrinsics()
        self._intrinsics = np.array([lens.fx, lens.fy, lens.ppx, lens.ppy])
        self._metres = active.get_device().first_depth_sensor().get_depth_scale()
