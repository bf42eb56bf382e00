"""What an analysis uses unless told otherwise. docs/calibration.md shows how these were chosen."""

from bayes_srgm.data import FailureData

NOISE = "drift"
MODELS = ("goel-okumoto", "gompertz", "log-logistic")


def default_models(data: FailureData) -> list[str]:
    """With fault types, a curve that follows each type competes with those that give the types constant shares."""
    by_type = [f"erlang:types={len(data.types)}"] if 2 <= len(data.types) <= 6 else []
    return [*MODELS, *by_type]
