"""`tescosim sweep`: one plant over a grid or a sample of settings."""

from __future__ import annotations

import itertools
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Unpack

from tescosim import limits
from tescosim.engines.compiled import Model, model_of
from tescosim.engines.trace import Progress
from tescosim.errors import InputError
from tescosim.model.system import System
from tescosim.report.studies.sweep import sweep_page
from tescosim.studies.cases.case_log import case_log
from tescosim.studies.cases.conditions import Conditions, Name, one_plant, pricing_of, study_of
from tescosim.studies.cases.job import Job, carriers_among
from tescosim.studies.cases.packing import PackedJob
from tescosim.studies.common.outcome import StudyResult
from tescosim.studies.sizing.declared_sizes import refuse_resizing_existing
from tescosim.studies.sweeps.axes import Axis, read_axes, row_of


def sweep(
    plant: Name | System,
    vary: Mapping[str, Any],
    *,
    samples: int | None = None,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    engine: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **conditions: Unpack[Conditions],
) -> StudyResult:
    """Run every combination of `vary`, or a Latin hypercube of `samples`. Cases are saved in `out`, and reused."""
    tell = progress or (lambda stage, fraction: None)
    study = study_of(plant, conditions, is_priced=False)
    axes = read_axes(vary, one_plant(study).system)
    count = math.prod(len(axis.values) for axis in axes) if samples is None else samples
    if not axes or count < 1:
        raise InputError('A sweep needs at least one case. Vary something, as in "tank.volume=20..40 m3:5".')
    limits.CASES.check(count, "The sweep")
    job, sized = prepared(Job.of(study, one_plant(study), engine), [axis.name for axis in axes], tell)
    packed = PackedJob(job, (value for axis in axes if axis.ends is None for value in axis.values))
    with case_log(out, packed, jobs, scheduler, job.lanes) as log:
        log.run(_cases(axes, samples, seed), lambda done, delay: tell(delay or f"Case {done} of {count}", done / count))
        rows = [
            {"case": number} | row_of(axes, settings, log.figures(settings))
            for number, settings in enumerate(_cases(axes, samples, seed), 1)
        ]
        carriers = carriers_among(map(log.figures, _cases(axes, samples, seed)))
        warnings = _gathered_warnings(map(log.figures, _cases(axes, samples, seed)))
    failed = [row for row in rows if row["status"] == "failed"]
    summary = {
        "title": study.title,
        "varied": [axis.heading for axis in axes],
        "sized": sized,
        **pricing_of(study),
        "ran": log.ran,
        "reused": count - log.ran,
        "failed": len(failed),
        "cases": rows,
        "warnings": [f"Case {row['case']} failed: {row['error']}" for row in failed[:5]] + warnings,
    }
    return StudyResult("sweep", summary, rows, sweep_page, carriers=carriers)


def _gathered_warnings(cases: Iterable[dict[str, Any]]) -> list[str]:
    """One of each kind, since those of different cases may differ only in their figures."""
    kinds, count = dict[str, dict[int, str]](), 0
    for number, figures in enumerate(cases, 1):
        count += "error" not in figures
        for warning in figures.get("warnings", []):
            kinds.setdefault(re.sub(r"\d[\d,.]*", "", warning), {}).setdefault(number, warning)
    common, own = [], []
    for found in kinds.values():
        first, more = min(found), f", and {len(found) - 1} more like it" * (len(found) > 1)
        if len(found) == count and len(set(found.values())) == 1:
            common.append(found[first])
        else:
            own.append(f"Case {first}{more}: {found[first]}")
    return common + own


def prepared(job: Job, varied: list[str], tell: Progress) -> tuple[Job, dict[str, Any]]:
    """With the names checked, and a plant that its study sizes sized once for all cases. Also those sizes."""
    known = job.option.system._setting_names()
    job.with_settings({name: "1" for name in varied if name not in known})
    if job.prices is not None and (model := _as_it_stands(job)):
        refuse_resizing_existing(model, [*varied, *job.option.sized])
    if job.option.sized:
        tell("Sizing", None)
    sizes = job.fitted()[0]
    job = job.with_settings(sizes)
    return replace(job, option=replace(job.option, sized=[])), sizes


def _as_it_stands(job: Job) -> Model | None:
    """None for a plant that only the values of its cases make whole."""
    try:
        return model_of(job.option.system, job.engine)
    except InputError:
        return None


def _cases(axes: list[Axis], samples: int | None, seed: int) -> Iterator[dict[str, Any]]:
    names = [axis.name for axis in axes]
    if samples is None:
        return (dict(zip(names, values, strict=True)) for values in itertools.product(*(a.values for a in axes)))
    from scipy.stats import qmc

    points = qmc.LatinHypercube(len(axes), seed=abs(seed)).random(samples)
    return ({axis.name: axis.at(share) for axis, share in zip(axes, point, strict=True)} for point in points)
