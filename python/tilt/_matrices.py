"""From whatever holds an inner problem to what the library can read, and its result back."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tilt import _core
from tilt._dlpack import capsule_of, gpu_of, of_same_kind
from tilt._results import Array, InnerResult

STATE = ("low_rank", "sparse", "multiplier", "factor")  # What a warm start takes up.


@dataclass
class Problem:
    matrices: dict[str, Any]
    start: InnerResult | None
    entries: int
    kind: type
    gpu: int | None  # One that holds any of the matrices.


def shape_of(name: str, matrix: Any) -> tuple[int, int]:  # noqa: ANN401
    if len(matrix.shape) != 2:
        raise ValueError(f"{name} must have two dimensions, not the shape {tuple(matrix.shape)}")
    return matrix.shape[0], matrix.shape[1]


def as_array(name: str, values: object) -> Any:  # noqa: ANN401
    """Of the host, with any mask; or of a GPU, as it is."""
    if gpu_of(values) is not None:
        return values
    matrix = values if np.ma.isMaskedArray(values) else np.asarray(values)
    assert isinstance(matrix, np.ndarray)
    if matrix.dtype.kind not in "fiub":
        raise TypeError(f"{name} must hold real numbers, not {matrix.dtype}")
    shape_of(name, matrix)
    return matrix


def known_entries(given: dict[str, Any], shape: tuple[int, int]) -> Array | None:
    """Joins `observed` with the masks of D and J, if those hide anything."""
    masks: dict[str, Any] = {
        name: one.mask for name, one in given.items() if np.ma.isMaskedArray(one) and one.mask.any()
    }
    hidden = [masks["data"]] if "data" in masks else []
    if "jacobian" in masks and len(masks["jacobian"]) == shape[0] * shape[1]:
        hidden.append(masks["jacobian"].any(axis=1).reshape(shape))
    if "observed" in masks:
        hidden.append(masks["observed"])
    observed = given.get("observed")
    if observed is None and not hidden:
        return None
    if observed is not None and shape_of("observed", observed) != shape:
        raise ValueError(f"observed must have D's shape, {shape}, not {tuple(observed.shape)}")
    if not hidden:
        return observed
    if gpu_of(observed) is not None:
        raise ValueError("a masked array cannot be joined with an `observed` that is on a GPU")
    known: Array = ~np.logical_or.reduce(hidden)
    return known if observed is None else known & np.asarray(observed, bool)


def problem_from(
    arrays: dict[str, object], warm_start: InnerResult | None, options: dict[str, Any]
) -> Problem:
    if not isinstance(warm_start, InnerResult | None):
        raise TypeError(f"warm_start must be an InnerResult, not {type(warm_start).__name__}")
    given = {
        name: as_array(name, values)
        for name, values in arrays.items()
        if values is not None or name == "data"
    }
    data = given["data"]
    shape = shape_of("data", data)
    _core.check_matrix_size(*shape, options)
    if (known := known_entries(given, shape)) is not None:
        given["observed"] = known
    # CuPy's types are NumPy's, and PyTorch's names end as those do.
    kind = np.float32 if str(data.dtype).endswith(("float32", "f4")) else np.float64
    gpus: list[int] = []

    def readable(matrix: object, wanted: type, layout: tuple[Any, ...]) -> object:
        if (gpu := gpu_of(matrix)) is None:
            return np.require(np.asarray(matrix), wanted, layout)
        gpus.append(gpu)
        return capsule_of(matrix)

    matrices = {
        name: readable(matrix, bool if name == "observed" else kind, ("A",))
        for name, matrix in given.items()
    }
    if warm_start is not None:
        matrices |= {name: readable(getattr(warm_start, name), kind, ("A", "C")) for name in STATE}
    return Problem(matrices, warm_start, shape[0] * shape[1], kind, gpus[0] if gpus else None)


def result_from(fields: dict[str, Any], problem: Problem, data: object) -> InnerResult:
    for name, value in fields.items():
        if gpu_of(value) is not None:
            fields[name] = of_same_kind(value, data)
    fields["singular_values"] = np.array(fields["singular_values"], problem.kind)
    return InnerResult(**fields)
