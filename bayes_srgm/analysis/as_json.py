"""A verdict in strict JSON's types."""

from typing import Any

from bayes_srgm.analysis.snapshot import Snapshot
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.data import FailureCounts
from bayes_srgm.decisions.estimate import plain
from bayes_srgm.state import state_of


def answers(shown: Snapshot) -> dict[str, Any]:
    """What a brief snapshot holds too."""
    return {
        "residual_faults": shown.residual_faults.to_dict(),
        "future_failures": shown.future_failures.to_dict() | {"horizon": shown.horizon},
        "reliability": shown.reliability.to_dict() | {"mission": shown.mission},
        "release": dict(shown.decision),
        "share_found": shown.share_found.to_dict(),
        "failure_rate": shown.failure_rate.to_dict(),
        "field_failures": shown.field_failures and shown.field_failures.to_dict() | {"horizon": shown.horizon},
        "steady": shown.steady,
        "total_support": shown.support.value,
    }


def findings(shown: Snapshot) -> dict[str, Any]:
    coded = [{"code": item.code, "effect": item.effect.value, "text": item.text} for item in shown.findings]
    return {"warnings": shown.warnings, "findings": coded}


def as_dict(verdict: Verdict) -> dict[str, Any]:
    analysis, shown = verdict.analysis, verdict.snapshot
    models = [
        {
            "name": name,
            "weight": analysis.weights[name],
            "log_evidence": fit.log_evidence,
            "residual_faults": fit.residual_faults().to_dict(),
            "parameters": {key: item.to_dict() for key, item in state_of(fit).estimates().items()},
            "sampler": fit.sampler,
            "diagnostics": fit.diagnostics,
        }
        for name, fit in analysis.fits.items()
    ]
    by = shown.ready_by and {"when": str(shown.options.by_date), "probability": shown.ready_by.probability}
    sensitivity = analysis.prior_sensitivity(verdict.decision).rename(columns=lambda name: name.replace(" ", "_"))
    return plain(
        {
            "data": data_summary(shown.data),
            "trend": {"laplace": shown.laplace, "direction": shown.trend},
            "models": models,
            "left_out": analysis.left_out,
            "noise": analysis.noise,
            "seed": analysis.seed,
            "type": shown.type,
            "target_given": shown.options.has_target,
            **answers(shown),
            "release": {**shown.decision, "quiet_time": shown.quiet_time, "ready_by": by},
            "time_to_find": {str(part): item.to_dict() for part, item in shown.milestones.items()},
            "residual_faults_by_type": {label: item.to_dict() for label, item in shown.by_type.items()},
            "open_faults": shown.open_bugs and shown.open_bugs.to_dict(),
            "open_faults_by_type": {label: bugs.to_dict() for label, bugs in shown.open_by_type.items()},
            "covariates": {name: effect.to_dict() for name, effect in shown.effects.items()},
            "history": analysis.history and analysis.history.to_dict(),
            "escapes": shown.shipping and shown.shipping.to_dict(),
            "poisson": verdict.poisson and answers(verdict.poisson),
            "checks": {
                "predictive_p_value": analysis.predictive_p_value,
                "prior_sensitivity": sensitivity.to_dict("index"),
            },
            **findings(shown),
        }
    )


def data_summary(data: Any) -> dict[str, Any]:
    counts, last_day = isinstance(data, FailureCounts), data.date_at(data.end)
    return {
        "name": data.name,
        "kind": "counts" if counts else "times",
        "total": data.total,
        "periods": data.times.size if counts else None,
        "end": data.end,
        "end_date": last_day and last_day.isoformat(),
        "unit": data.unit,
        "types": data.types,
        "fix_record": data.fix_record and vars(data.fix_record),
        "earlier_releases": list(data.earlier_releases),
        "days_off": list(data.days_off.given) if data.days_off else [],
    }
