"""Dense optical flow by Dense Inverse Search.

flow = disflow.flow(first, second)
flow = disflow.DISOpticalFlow_create(disflow.PRESET_FAST).calc(first, second, None)

Bad arguments raise disflow.error, which is a ValueError, or TypeError;
files raise OSError too.
"""

from ._clips import read_frames
from ._context import Context as _Context
from ._fields import colorize, read_field, write_field
from ._flow import (
    CUT_QUALITY,
    PRESET_ACCURATE,
    PRESET_FAST,
    PRESET_MEDIUM,
    PRESET_PAPER_1,
    PRESET_PAPER_2,
    PRESET_PAPER_3,
    PRESET_PAPER_4,
    PRESET_ULTRAFAST,
    DISOpticalFlow,
    Tracks,
    TwoWayFlow,
)
from ._follow import CutWarning, Following, follow, follow_mask
from ._lucas_kanade import (
    OPTFLOW_LK_GET_MIN_EIGENVALS,
    OPTFLOW_USE_INITIAL_FLOW,
    SparsePyrLKOpticalFlow,
    calcOpticalFlowPyrLK,
)
from ._native import error
from ._native import library as _library
from ._refinement import VariationalRefinement
from ._shortcuts import flow, flow_stack, flows, interpolate
from ._stereo import DISStereo
from ._stereo import PickledStereoMatcher as _PickledStereoMatcher
from ._tools import Chained, Scores, chain, score
from ._warp import Inverted, Warped, invert, warp, warp_forward

__version__: str = _library.disflow_version().decode()

loadSettings = _Context.load

# cv2's spellings.
DISOpticalFlow_create = createDISOpticalFlow = DISOpticalFlow.create
SparsePyrLKOpticalFlow_create = SparsePyrLKOpticalFlow.create
createStereoMatcher = DISStereo.create
VariationalRefinement_create = VariationalRefinement.create
DISOPTICAL_FLOW_PRESET_ULTRAFAST = DISOpticalFlow_PRESET_ULTRAFAST = PRESET_ULTRAFAST
DISOPTICAL_FLOW_PRESET_FAST = DISOpticalFlow_PRESET_FAST = PRESET_FAST
DISOPTICAL_FLOW_PRESET_MEDIUM = DISOpticalFlow_PRESET_MEDIUM = PRESET_MEDIUM
DISOPTICAL_FLOW_PRESET_ACCURATE = DISOpticalFlow_PRESET_ACCURATE = PRESET_ACCURATE

# Pickles name a class by its module, which must outlive changes to the private ones.
for _class in (
    DISOpticalFlow,
    DISStereo,
    SparsePyrLKOpticalFlow,
    VariationalRefinement,
    TwoWayFlow,
    Inverted,
    CutWarning,
    Following,
    Warped,
    Tracks,
    Chained,
    Scores,
    error,
):
    _class.__module__ = __name__


def __getattr__(name: str) -> type:
    if name == "StereoMatcher":
        return _PickledStereoMatcher
    raise AttributeError(f"module 'disflow' has no attribute {name!r}")


__all__ = [
    "CUT_QUALITY",
    "DISOPTICAL_FLOW_PRESET_ACCURATE",
    "DISOPTICAL_FLOW_PRESET_FAST",
    "DISOPTICAL_FLOW_PRESET_MEDIUM",
    "DISOPTICAL_FLOW_PRESET_ULTRAFAST",
    "OPTFLOW_LK_GET_MIN_EIGENVALS",
    "OPTFLOW_USE_INITIAL_FLOW",
    "PRESET_ACCURATE",
    "PRESET_FAST",
    "PRESET_MEDIUM",
    "PRESET_PAPER_1",
    "PRESET_PAPER_2",
    "PRESET_PAPER_3",
    "PRESET_PAPER_4",
    "PRESET_ULTRAFAST",
    "Chained",
    "CutWarning",
    "DISOpticalFlow",
    "DISOpticalFlow_PRESET_ACCURATE",
    "DISOpticalFlow_PRESET_FAST",
    "DISOpticalFlow_PRESET_MEDIUM",
    "DISOpticalFlow_PRESET_ULTRAFAST",
    "DISOpticalFlow_create",
    "DISStereo",
    "Following",
    "Inverted",
    "Scores",
    "SparsePyrLKOpticalFlow",
    "SparsePyrLKOpticalFlow_create",
    "Tracks",
    "TwoWayFlow",
    "VariationalRefinement",
    "VariationalRefinement_create",
    "Warped",
    "calcOpticalFlowPyrLK",
    "chain",
    "colorize",
    "createDISOpticalFlow",
    "createStereoMatcher",
    "error",
    "flow",
    "flow_stack",
    "flows",
    "follow",
    "follow_mask",
    "interpolate",
    "invert",
    "loadSettings",
    "read_field",
    "read_frames",
    "score",
    "warp",
    "warp_forward",
    "write_field",
]
