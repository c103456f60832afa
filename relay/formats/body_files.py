"""What the body stage needs from files: a trained model and a scene."""

from pathlib import Path

import numpy as np

from relay import body
from relay.body.network import INPUTS, OUTPUTS, VERSION, BodyFiles
from relay.body.sensors import Scene
from relay.body.settings import BodySettings
from relay.core.files import stored_arrays
from relay.core.kernel import F32, F64
from relay.profile.document import Document

SHIPPED = Path(body.__file__).with_name("body.npz")


def load_weights(path: Path = SHIPPED) -> tuple[F32, F32, F32]:
    with stored_arrays(path, VERSION, "body model", "relay train") as stored:
        dense, gates, read_out = (np.ascontiguousarray(stored[n], np.float32) for n in ("dense", "gates", "read_out"))
        size = len(read_out) - 1
        shapes = (INPUTS + 1, dense.shape[1]), (dense.shape[1] + size + 1, 4 * size), (size + 1, OUTPUTS)
        finite = np.isfinite(gates.sum() + dense.sum() + read_out.sum())
        if (dense.shape, gates.shape, read_out.shape) != shapes or not finite:
            raise ValueError(path)
    return dense, gates, read_out


def read_scene(path: Path | None) -> F64:
    return (Document(path, "scene").read(Scene) if path else Scene()).corners()


def body_files(settings: BodySettings) -> BodyFiles:
    return BodyFiles(load_weights(settings.model or SHIPPED), read_scene(settings.scene))
