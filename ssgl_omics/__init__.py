"""The spike-and-slab group lasso for expression data."""

from typing import TYPE_CHECKING

from ssgl_omics.support.lazy import forward, loader

if TYPE_CHECKING:
    from ssgl_omics import get, pl, pp, tl
    from ssgl_omics.design import Additive
    from ssgl_omics.errors import InputError, PluginError
    from ssgl_omics.findings import silence
    from ssgl_omics.hooks import hookimpl, load_plugin, per_probe, register
    from ssgl_omics.inference.debiasing import debias
    from ssgl_omics.inference.subsampling import stability
    from ssgl_omics.io import read
    from ssgl_omics.io.annotations.pathways import Pathways
    from ssgl_omics.models.classifier import Classifier
    from ssgl_omics.models.derived import Ensemble, Panel
    from ssgl_omics.models.group_lasso import GroupLasso, GroupLassoCV
    from ssgl_omics.models.spike_slab import SpikeSlab
    from ssgl_omics.models.ssgl import SSGL
    from ssgl_omics.models.ssgl_cv import SSGLCV

__version__ = "0.1.0"

__all__ = [
    "SSGL",
    "SSGLCV",
    "Additive",
    "Classifier",
    "Ensemble",
    "GroupLasso",
    "GroupLassoCV",
    "InputError",
    "Panel",
    "Pathways",
    "PluginError",
    "SpikeSlab",
    "debias",
    "get",
    "hookimpl",
    "load_plugin",
    "per_probe",
    "pl",
    "pp",
    "read",
    "register",
    "silence",
    "stability",
    "tl",
]

__getattr__ = loader(
    __name__,
    {
        "": ("get", "pl", "pp", "tl"),
        "design": ("Additive",),
        "errors": ("InputError", "PluginError"),
        "findings": ("silence",),
        "hooks": ("hookimpl", "load_plugin", "per_probe", "register"),
        "inference.debiasing": ("debias",),
        "inference.subsampling": ("stability",),
        "io": ("read",),
        "io.annotations.pathways": ("Pathways",),
        "models.classifier": ("Classifier",),
        "models.derived": ("Ensemble", "Panel"),
        "models.group_lasso": ("GroupLasso", "GroupLassoCV"),
        "models.spike_slab": ("SpikeSlab",),
        "models.ssgl": ("SSGL",),
        "models.ssgl_cv": ("SSGLCV",),
    },
)

# A pickle names each class by the module that it stood in.
forward("ssgl_omics.hooks.offer", {"hooks.plugin": ("Provider",)})
forward("ssgl_omics.pathways", {"io.annotations.pathways": ("Pathways",)})
forward("ssgl_omics.models.inference", {"inference.debiasing": ("Debiased", "_Estimate")})
