"""The whole reconstruction in one call, for results that fit into memory."""

from collections.abc import Sequence
from random import Random

from ibpcut.algebra.reconstruction.batches import Interpolation
from ibpcut.algebra.reconstruction.polynomials import clear_denominators
from ibpcut.algebra.reconstruction.resources import Checkpoints, Workers
from ibpcut.algebra.reconstruction.texts import Spool, Texts
from ibpcut.algebra.reconstruction.variables import Variables
from ibpcut.kernel import REPLAY_BITS, Recorder
from ibpcut.threads import Threads


def reconstruct(
    recorder: Recorder,
    nodes: Sequence[int],
    variables: Variables,
    seed: int,
    threads: int = 1,
    bits: int = REPLAY_BITS,
) -> dict[int, str]:
    """The canonical text of each node. ZeroDivisionError if the seed was unlucky."""
    distinct = [node for node in dict.fromkeys(nodes) if node]
    functions = [(node, (0,) * len(variables.names)) for node in distinct]
    polynomials, _ = clear_denominators(recorder, functions, variables, [], Random(seed), bits)
    with Threads(threads) as pool:
        texts = Texts(Spool(), len(distinct))
        interpolation = Interpolation(polynomials, str(seed), bits, Workers(pool), Checkpoints(), texts)
        interpolation.run(lambda *_: None, lambda _: None)
    return {0: "0"} | {node: texts[k].decode() for k, node in enumerate(distinct)}
