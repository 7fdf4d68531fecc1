"""Every setting, declared once. The Snakefile imports this, so it loads no heavy library.

To add a setting, add a field to its topic, and run `python -m ssgl_omics.settings`.
"""

from ssgl_omics.settings import values
from ssgl_omics.settings.declaration import REQUIRED, Stage, declarations
from ssgl_omics.settings.fit import Assessment, Settings
from ssgl_omics.settings.workflow import (
    Downloading,
    Enriching,
    Filtering,
    Loading,
    PathwayGroups,
    Running,
    Scoring,
)

KEYS = declarations(
    [
        Loading,
        Filtering,
        Settings,
        PathwayGroups,
        Assessment,
        Scoring,
        Enriching,
        Downloading,
        Running,
    ]
)
DEFAULTS = {key: one.default for key, one in KEYS.items() if one.default is not REQUIRED}
# The mapping under `validation` takes these keys, with these values.
COHORT_KEYS = {
    **{key: one.values for key, one in KEYS.items() if Stage.LOAD in one.stages and key != "cache"},
    **{key: KEYS[key].values for key in ("event", "contrast")},
    "response": values.NAME,
    "rescale": values.SWITCH,
    "times": values.TIMES,
    "without": values.NAMES,
}

__all__ = ["COHORT_KEYS", "DEFAULTS", "KEYS", "Assessment", "Settings", "Stage"]
