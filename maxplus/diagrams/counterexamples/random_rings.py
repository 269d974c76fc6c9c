"""The third stage: large random rings, over the whole range of densities."""

from maxplus.diagrams.counterexamples.given_rings import search_batches
from maxplus.diagrams.counterexamples.options import SearchOptions, Stage
from maxplus.diagrams.counterexamples.stage import SearchState, StageResult
from maxplus.diagrams.judging import TOLERANCE, off_diagram
from maxplus.diagrams.phrases import WHY_DOUBLES
from maxplus.dynamics.runner import Runner
from maxplus.dynamics.samplers import Sampling

# In doubles. The window is a multiple of every period up to 8.
_MOST_IN_DOUBLES, _LARGEST_IN_DOUBLES = 2000, 16
_TRANSIENT_IN_DOUBLES, _AVERAGED_IN_DOUBLES = 2**12, 840


def search_random_rings(search: SearchState) -> StageResult:
    """Draw the rings of `search.options`, and judge the cycles that they reach."""
    runner, options = search.runner, search.options
    if runner.is_fractional:
        return _search_in_doubles(runner, options)
    batches = options.sampling().batches(runner.cells)
    described = f"random rings of up to {options.largest_ring} cells"
    if runner.cells.spacing is None:
        described += f", with denominators up to {options.largest_denominator}"
    return search_batches(search, [batches], described)


def _search_in_doubles(runner: Runner, options: SearchOptions) -> StageResult:
    """The search for fractional coefficients. A miss in doubles gives `unknown`, not `refuted`."""
    model = runner.model
    if model.diagram is None:
        return StageResult(
            obstacle=f"The search of {Stage.RANDOM_RINGS} was skipped: {WHY_DOUBLES}, and "
            "doubles cannot show that Q is single-valued"
        )
    count = min(options.samples, _MOST_IN_DOUBLES)
    largest = min(options.largest_ring, _LARGEST_IN_DOUBLES)
    sampling = Sampling(count, (1, largest), sampler="spread", seed=options.seed)
    cloud = runner.cloud(
        lambda rings: runner.measure(rings, _AVERAGED_IN_DOUBLES, _TRANSIENT_IN_DOUBLES)[0],
        sampling.batches(runner.cells),
    )
    rings = f"{count:,} random rings of up to {largest} cells"
    if off := int(off_diagram(cloud.points, model.bind(model.diagram)).sum()):
        return StageResult(
            obstacle=f"But in doubles, {off:,} of {rings} are more than {TOLERANCE:g} off it after "
            f"the limit of {_TRANSIENT_IN_DOUBLES:,} steps"
        )
    return StageResult(
        searched=rings,
        remark=f"The random rings ran in doubles, since {WHY_DOUBLES}. They are within "
        f"{TOLERANCE:g} of the diagram after {_TRANSIENT_IN_DOUBLES:,} steps",
    )
