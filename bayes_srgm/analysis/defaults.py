"""What an analysis uses unless told otherwise. docs/calibration.md shows how these were chosen."""

from bayes_srgm.data import FailureData
from bayes_srgm.evaluation.weights import LEARNED_SHARES
from bayes_srgm.models.no_decline import NoDeclineYet

NOISE = "drift"
MODELS = tuple(LEARNED_SHARES)


def models_for(data: FailureData) -> tuple[str, ...]:
    """Without covariates, the account of no decline would have no prior probability."""
    return (*MODELS, NoDeclineYet.family) if data.covariates else MODELS
