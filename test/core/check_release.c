/* The numbers and names that programs built against the releases hold. abidiff misses them, since
 * they are passed as int. Never change these lists; a release adds to them. */
#include <ctype.h>
#include <string.h>

#include "check.h"

#define NAMED(name) \
    { DISFLOW_##name, #name }

static const struct {
    int number;
    const char *name;
} options[] = {NAMED(FINEST_SCALE),
               NAMED(COARSEST_SCALE),
               NAMED(MOTION_FRACTION),
               NAMED(PATCH_SIZE),
               NAMED(PATCH_STRIDE),
               NAMED(PATCH_OVERLAP),
               NAMED(EXTRA_ROW_STRIDE),
               NAMED(GRADIENT_DESCENT_ITERATIONS),
               NAMED(DESCENT_TOLERANCE),
               NAMED(USE_MEAN_NORMALIZATION),
               NAMED(USE_SPATIAL_PROPAGATION),
               NAMED(PROPAGATION_PASSES),
               NAMED(PROPAGATION_NEIGHBORS),
               NAMED(LIGHT_SCALES),
               NAMED(PATCH_MEDIANS),
               NAMED(NORM),
               NAMED(HUBER_THRESHOLD),
               NAMED(FRACTION_CORRECTION),
               NAMED(USE_COLOR),
               NAMED(LOW_PASS_SCALE),
               NAMED(USE_PAPER_WEIGHTS),
               NAMED(USE_FORWARD_BACKWARD_MERGING),
               NAMED(VARIATIONAL_REFINEMENT_ITERATIONS),
               NAMED(REFINEMENT_RAMP),
               NAMED(UNREFINED_SCALES),
               NAMED(USE_ITERATIONS_PER_SCALE),
               NAMED(SOR_ITERATIONS),
               NAMED(SOR_OMEGA),
               NAMED(VARIATIONAL_REFINEMENT_ALPHA),
               NAMED(VARIATIONAL_REFINEMENT_DELTA),
               NAMED(VARIATIONAL_REFINEMENT_GAMMA),
               NAMED(VARIATIONAL_REFINEMENT_EPSILON),
               NAMED(EDGE_SENSITIVITY),
               NAMED(USE_FINE_FILTERS),
               NAMED(UNSEARCHED_SCALES),
               NAMED(USE_OCCLUSION_FILLING),
               NAMED(USE_MEDIAN_FILTER),
               NAMED(RANGE_LOW),
               NAMED(RANGE_HIGH),
               NAMED(MIN_DISPARITY),
               NAMED(NUM_DISPARITIES),
               NAMED(MAX_LEFT_RIGHT_DIFFERENCE),
               NAMED(USE_UPSCALING),
               NAMED(USE_LAST_FLOW),
               NAMED(USE_WIDE_MATCHING)};

enum { OPTIONS_OF_1_0 = 44 };

static void options_keep_their_numbers_and_names(void) {
    for (int i = 0; i < COUNT_OF(options); i++) {
        char name[64] = "";
        for (size_t k = 0; k < strlen(options[i].name); k++) {
            name[k] = (char)tolower(options[i].name[k]);
        }
        CHECK(options[i].number == i && disflow_find_option(name) == i, "%s was %d", name, i);
    }
}

static void other_constants_keep_their_numbers(void) {
    const int lists[][7] = {
        {DISFLOW_PRESET_ULTRAFAST, DISFLOW_PRESET_FAST, DISFLOW_PRESET_MEDIUM,
         DISFLOW_PRESET_ACCURATE, -1},
        {DISFLOW_PRESET_PAPER_1 - 11, DISFLOW_PRESET_PAPER_2 - 11, DISFLOW_PRESET_PAPER_3 - 11,
         DISFLOW_PRESET_PAPER_4 - 11, -1},
        {DISFLOW_NORM_L2, DISFLOW_NORM_L1, DISFLOW_NORM_HUBER, DISFLOW_NORM_MIXED, -1}};
    for (int list = 0; list < COUNT_OF(lists); list++) {
        for (int i = 0; lists[list][i] >= 0; i++) {
            CHECK(lists[list][i] == i, "entry %d of list %d", i, list);
        }
    }
}

static void the_presets_of_1_0_are_valid_settings(void) {
    static const int presets[] = {0, 1, 2, 3, 11, 12, 13, 14};
    for (int i = 0; i < COUNT_OF(presets) * OPTIONS_OF_1_0; i++) {
        const int option = i % OPTIONS_OF_1_0;
        const double value = disflow_preset_value_in_1_0(presets[i / OPTIONS_OF_1_0], option);
        const disflow_option_info *info = disflow_describe_option(option);
        CHECK(value >= info->min && value <= info->max, "%s is %g", info->name, value);
    }
}

int main(void) {
    RUN(options_keep_their_numbers_and_names);
    RUN(other_constants_keep_their_numbers);
    RUN(the_presets_of_1_0_are_valid_settings);
    return check_finish();
}
