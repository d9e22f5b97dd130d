"""Dense optical flow by Dense Inverse Search.

flow = disflow.DISOpticalFlow_create(disflow.PRESET_FAST).calc(first, second, None)

Bad arguments raise ValueError or TypeError; files raise OSError too.
"""

from ._fields import colorize, read_field, write_field
from ._flow import (
    PRESET_ACCURATE,
    PRESET_FAST,
    PRESET_MEDIUM,
    PRESET_PAPER_1,
    PRESET_PAPER_2,
    PRESET_PAPER_3,
    PRESET_PAPER_4,
    PRESET_ULTRAFAST,
    DISOpticalFlow,
    StereoMatcher,
    TwoWayFlow,
)
from ._native import library as _library

__version__: str = _library.disflow_version().decode()

# cv2's spellings.
DISOpticalFlow_create = createDISOpticalFlow = DISOpticalFlow.create
DISOPTICAL_FLOW_PRESET_ULTRAFAST = DISOpticalFlow_PRESET_ULTRAFAST = PRESET_ULTRAFAST
DISOPTICAL_FLOW_PRESET_FAST = DISOpticalFlow_PRESET_FAST = PRESET_FAST
DISOPTICAL_FLOW_PRESET_MEDIUM = DISOpticalFlow_PRESET_MEDIUM = PRESET_MEDIUM
DISOPTICAL_FLOW_PRESET_ACCURATE = DISOpticalFlow_PRESET_ACCURATE = PRESET_ACCURATE

# Pickles name a class by its module, which must outlive changes to the private ones.
DISOpticalFlow.__module__ = StereoMatcher.__module__ = TwoWayFlow.__module__ = __name__

__all__ = [
    "DISOPTICAL_FLOW_PRESET_ACCURATE",
    "DISOPTICAL_FLOW_PRESET_FAST",
    "DISOPTICAL_FLOW_PRESET_MEDIUM",
    "DISOPTICAL_FLOW_PRESET_ULTRAFAST",
    "PRESET_ACCURATE",
    "PRESET_FAST",
    "PRESET_MEDIUM",
    "PRESET_PAPER_1",
    "PRESET_PAPER_2",
    "PRESET_PAPER_3",
    "PRESET_PAPER_4",
    "PRESET_ULTRAFAST",
    "DISOpticalFlow",
    "DISOpticalFlow_PRESET_ACCURATE",
    "DISOpticalFlow_PRESET_FAST",
    "DISOpticalFlow_PRESET_MEDIUM",
    "DISOpticalFlow_PRESET_ULTRAFAST",
    "DISOpticalFlow_create",
    "StereoMatcher",
    "TwoWayFlow",
    "colorize",
    "createDISOpticalFlow",
    "read_field",
    "write_field",
]
