"""The models as objects. Each can be given wherever its name can: `FaultClassification(types=3)`."""

from bayes_srgm.models.base import Model
from bayes_srgm.models.basic import DelayedS, GoelOkumoto, InflectionS
from bayes_srgm.models.change_point import ChangePoint
from bayes_srgm.models.classification import Erlang, FaultClassification, ImperfectClassification
from bayes_srgm.models.covariate_hazard import CovariateHazard
from bayes_srgm.models.discrete import (
    DiscreteDelayedS,
    DiscreteExponential,
    DiscreteImperfectInflectionS,
    DiscreteInflectionS,
)
from bayes_srgm.models.extreme_value import Frechet, GompertzMinimum
from bayes_srgm.models.imperfect import ErrorGeneration, ImperfectDebugging, ImperfectInflectionS
from bayes_srgm.models.jelinski_moranda import ImperfectJelinskiMoranda, JelinskiMoranda
from bayes_srgm.models.lifetimes import (
    Gamma,
    Gompertz,
    Hyperexponential,
    LogLogistic,
    LogNormal,
    Pareto,
    TruncatedNormal,
    Weibull,
)
from bayes_srgm.models.no_decline import NoDeclineYet
from bayes_srgm.models.phase_type import PhaseType
from bayes_srgm.models.unbounded import MusaOkumoto, PhamNordmannZhang, PowerLaw

__all__ = [
    "ChangePoint", "CovariateHazard", "DelayedS", "DiscreteDelayedS", "DiscreteExponential",
    "DiscreteImperfectInflectionS", "DiscreteInflectionS", "Erlang", "ErrorGeneration", "FaultClassification",
    "Frechet", "Gamma", "GoelOkumoto", "Gompertz", "GompertzMinimum", "Hyperexponential", "ImperfectClassification",
    "ImperfectDebugging", "ImperfectInflectionS", "ImperfectJelinskiMoranda", "InflectionS", "JelinskiMoranda",
    "LogLogistic", "LogNormal", "Model", "MusaOkumoto", "NoDeclineYet", "Pareto", "PhamNordmannZhang", "PhaseType",
    "PowerLaw", "TruncatedNormal", "Weibull",
]  # fmt: skip
