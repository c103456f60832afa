"""The one operation that both shipped networks spend their time in."""

from relay.core.kernel import F32, kernel


@kernel
def affine(weights: F32, inputs: F32, out: F32) -> None:
    """The last row of `weights` is the bias. Row by row, which vectorises without reordering sums."""
    for column in range(len(out)):
        out[column] = weights[len(inputs), column]
    for row in range(len(inputs)):
        value = inputs[row]
        for column in range(len(out)):
            out[column] += value * weights[row, column]
