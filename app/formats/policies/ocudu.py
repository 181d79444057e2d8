"""The `cell_cfg.slicing` section of an OCUDU gNB's configuration."""

from collections.abc import Sequence
from typing import Any

from app.formats.plans.yaml_file import yaml_file
from app.model.interchange import ExportedFile
from app.model.policies import RrmPolicyRatio
from app.model.request import NO_SD


def ocudu_file(policies: Sequence[RrmPolicyRatio]) -> ExportedFile:
    slicing = [
        {
            "sst": each.snssai.sst,
            "sd": int(each.snssai.sd or NO_SD, 16),
            "sched_cfg": _ratios(policy),
        }
        for policy in policies
        for each in policy.members
    ]
    return yaml_file([{"cell_cfg": {"slicing": slicing}}])


def _ratios(policy: RrmPolicyRatio) -> dict[str, Any]:
    ratios = {"min_prb_policy_ratio": policy.min_ratio, "max_prb_policy_ratio": policy.max_ratio}
    if policy.dedicated_ratio:  # OCUDU takes 1 to 100
        ratios["ded_prb_policy_ratio"] = policy.dedicated_ratio
    return ratios
