/* SPDX-License-Identifier: Apache-2.0 */
/* The presets of release 1.0.0, by which its records of jobs are recognised. Never change them. */
#include <math.h>

#include "disflow/disflow.h"

/* ULTRAFAST to ACCURATE, then PAPER_1 to PAPER_4. */
static const double values[][8] = {
    [DISFLOW_FINEST_SCALE] = {2, 2, 1, 0, 3, 3, 1, 0},
    [DISFLOW_COARSEST_SCALE] = {-1, -1, -1, -1, -1, -1, -1, -1},
    [DISFLOW_MOTION_FRACTION] = {0, 0, 0, 0, 8, 8, 8, 8},
    [DISFLOW_PATCH_SIZE] = {8, 8, 8, 8, 8, 8, 12, 12},
    [DISFLOW_PATCH_STRIDE] = {4, 4, 4, 4, 5, 4, 3, 3},
    [DISFLOW_PATCH_OVERLAP] = {-1, -1, -1, -1, -1, -1, -1, -1},
    [DISFLOW_EXTRA_ROW_STRIDE] = {2, 0, 0, 0, 0, 0, 0, 0},
    [DISFLOW_GRADIENT_DESCENT_ITERATIONS] = {6, 8, 8, 8, 16, 12, 16, 256},
    [DISFLOW_DESCENT_TOLERANCE] = {0.2, 0.2, 0.2, 0.2, 0.05, 0.05, 0.05, 0.05},
    [DISFLOW_USE_MEAN_NORMALIZATION] = {1, 1, 1, 1, 1, 1, 1, 1},
    [DISFLOW_USE_SPATIAL_PROPAGATION] = {1, 1, 1, 1, 0, 0, 0, 0},
    [DISFLOW_PROPAGATION_PASSES] = {2, 2, 2, 2, 2, 2, 2, 2},
    [DISFLOW_PROPAGATION_NEIGHBORS] = {1, 2, 2, 2, 1, 1, 1, 1},
    [DISFLOW_LIGHT_SCALES] = {2, 1, 1, 0, 0, 0, 0, 0},
    [DISFLOW_PATCH_MEDIANS] = {1, 1, 1, 0, 0, 0, 0, 0},
    [DISFLOW_NORM] = {3, 3, 3, 3, 0, 0, 0, 0},
    [DISFLOW_HUBER_THRESHOLD] = {5, 5, 5, 5, 5, 5, 5, 5},
    [DISFLOW_FRACTION_CORRECTION] = {0.22, 0.22, 0.22, 0.22, 0, 0, 0, 0},
    [DISFLOW_USE_COLOR] = {0, 0, 0, 0, 0, 0, 0, 0},
    [DISFLOW_LOW_PASS_SCALE] = {2, 1, 1, 1, 2, 2, 1, 1},
    [DISFLOW_USE_PAPER_WEIGHTS] = {0, 0, 0, 0, 1, 1, 1, 1},
    [DISFLOW_USE_FORWARD_BACKWARD_MERGING] = {0, 0, 0, 0, 0, 0, 0, 0},
    [DISFLOW_VARIATIONAL_REFINEMENT_ITERATIONS] = {0, 1, 2, 6, 0, 16, 16, 16},
    [DISFLOW_REFINEMENT_RAMP] = {1, 1, 2, 4, 1, 1, 1, 1},
    [DISFLOW_UNREFINED_SCALES] = {1, 1, 0, 0, 0, 0, 0, 0},
    [DISFLOW_USE_ITERATIONS_PER_SCALE] = {0, 0, 0, 0, 1, 1, 1, 1},
    [DISFLOW_SOR_ITERATIONS] = {4, 4, 4, 5, 5, 5, 5, 5},
    [DISFLOW_SOR_OMEGA] = {1.85, 1.85, 1.85, 1.85, 1.6, 1.6, 1.6, 1.6},
    [DISFLOW_VARIATIONAL_REFINEMENT_ALPHA] = {12, 12, 12, 7, 10, 10, 10, 10},
    [DISFLOW_VARIATIONAL_REFINEMENT_DELTA] = {2, 2, 2, 2, 5, 5, 5, 5},
    [DISFLOW_VARIATIONAL_REFINEMENT_GAMMA] = {10, 10, 10, 10, 10, 10, 10, 10},
    [DISFLOW_VARIATIONAL_REFINEMENT_EPSILON] = {0.005, 0.005, 0.005, 0.001, 0.001, 0.001, 0.001,
                                                0.001},
    [DISFLOW_EDGE_SENSITIVITY] = {0.1, 0.1, 0.1, 0.1, 0, 0, 0, 0},
    [DISFLOW_USE_FINE_FILTERS] = {0, 0, 1, 1, 0, 0, 0, 0},
    [DISFLOW_UNSEARCHED_SCALES] = {0, 0, 0, 1, 0, 0, 0, 0},
    [DISFLOW_USE_OCCLUSION_FILLING] = {0, 0, 0, 1, 0, 0, 0, 0},
    [DISFLOW_USE_MEDIAN_FILTER] = {0, 0, 0, 1, 0, 0, 0, 0},
    [DISFLOW_RANGE_LOW] = {0, 0, 0, 0, 0, 0, 0, 0},
    [DISFLOW_RANGE_HIGH] = {0, 0, 0, 0, 0, 0, 0, 0},
    [DISFLOW_MIN_DISPARITY] = {0, 0, 0, 0, 0, 0, 0, 0},
    [DISFLOW_NUM_DISPARITIES] = {0, 0, 0, 0, 0, 0, 0, 0},
    [DISFLOW_MAX_LEFT_RIGHT_DIFFERENCE] = {0, 0, 0, 0, 0, 0, 0, 0},
    [DISFLOW_USE_UPSCALING] = {1, 1, 1, 1, 1, 1, 1, 1},
    [DISFLOW_USE_LAST_FLOW] = {0, 0, 0, 0, 0, 0, 0, 0},
};

double disflow_preset_value_in_1_0(int preset, int option) {
    const int ours = DISFLOW_PRESET_ACCURATE + 1;
    if (option < 0 || (size_t)option >= sizeof values / sizeof *values) {
        return NAN;
    }
    if (preset >= DISFLOW_PRESET_PAPER_1 && preset <= DISFLOW_PRESET_PAPER_4) {
        return values[option][ours + preset - DISFLOW_PRESET_PAPER_1];
    }
    return preset >= 0 && preset < ours ? values[option][preset] : NAN;
}
