import argparse
import sys
from pathlib import Path

import numpy as np

from relay.body import examples
from relay.body.network import RATE
from relay.cli.common import between, refuse_overwriting
from relay.core.errors import needs_extra
from relay.core.files import replacing
from relay.formats.body_files import load_weights
from relay.formats.mimes import load_pair

_BAR = 30  # characters


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mimes", nargs="+", type=Path, metavar="MIME.npz", help="from `relay mime`")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="MODEL.npz")
    parser.add_argument("--steps", type=between(20, 1e6), default=400, help="default 400")


def run(options: argparse.Namespace) -> None:
    try:
        from relay.body import training
    except ImportError:
        raise needs_extra("Training", "train") from None
    random, data, steps = np.random.default_rng(0), [], int(options.steps)
    for path in options.mimes:
        refuse_overwriting(path, options.output)
        pair = load_pair(path)
        print(f"{path}: removing a lag of {pair.lag()[0] / RATE:.2f} s.")
        data += pair.examples(40, random)
        # Arms at rest must still mean standing, whatever else is learnt.
        poses = (np.repeat(pair.mime[random.integers(len(pair.mime))][None], 2 * RATE, axis=0) for _ in range(12))
        data += [examples.example(examples.standing(frames), random) for frames in poses]

    def progress(step: int, loss: float) -> None:
        done = _BAR * step // steps
        if sys.stdout.isatty() or done != _BAR * (step - 1) // steps:
            print(f"\r[{'#' * done:<{_BAR}}] {step / steps:4.0%}", end="", flush=True)

    model = training.Model.of(load_weights())
    training.train(model, [data[index] for index in random.permutation(len(data))], steps, 1e-3, progress)
    with replacing(options.output) as file:
        training.save(model.weights(), file)
    print(f"\nWrote {options.output}. Set `body.model` to it.")
