/* What our presets add to the paper, each against a plain form of it. */
#include <math.h>
#include <stdio.h>

#include "oracle.h"

static const df_kernels *kernels;

/* The kernel's cube is only within a tenth of the true one. A square would be off by 0.2 px. */
static void densification_weighs_by_a_tent_and_the_inverse_cube(void) {
    for (int stride = 3; stride <= 4; stride++) {
        df_settings settings = rig_settings();
        settings.patch_stride = stride;
        settings.use_paper_weights = 0;
        const double error = densification_error(open_rig(kernels, settings, WIDTH, HEIGHT, false));
        CHECK(error < 0.08, "stride %d is off by %g", stride, error);
    }
}

static void check_refinement(df_settings settings) {
    const double error = refinement_error(open_rig(kernels, settings, WIDTH, HEIGHT, false));
    CHECK(error < 0.005, "it is off by %g", error);
}

static void edges_weaken_the_smoothness(void) {
    df_settings settings = rig_settings();
    settings.edge_sensitivity = 0.3;
    check_refinement(settings);
}

static void fine_filters_are_a_b_spline_and_five_point_slopes(void) {
    df_settings settings = rig_settings();
    settings.use_fine_filters = 1;
    check_refinement(settings);
}

static void the_fraction_correction_leans_from_whole_pixels(void) {
    df_settings settings = rig_settings();
    settings.fraction_correction = 0.5;
    check_refinement(settings);
}

/* The share of the taps' weight that lies below value, and at or below it. Returns their mean
 * trust, or -1 if no tap has that value. */
static double rank_among_taps(const rig *test, const df_guided_median *filter, const float *plane,
                              int x, int y, float value, double shares[2]) {
    double total = 0, likeness_total = 0;
    shares[0] = shares[1] = 0;
    for (int tap = 0; tap < 9; tap++) {
        const int column = x + (tap % 3 - 1) * filter->spacing;
        const int row = y + (tap / 3 - 1) * filter->spacing;
        if (column >= 0 && column < WIDTH && row >= 0 && row < HEIGHT) {
            const ptrdiff_t at = row * filter->from->stride + column;
            const double contrast = pixel(test->images, column, row) - pixel(test->images, x, y);
            const double likeness = 1 / (1 + pow(contrast * DF_GREY * filter->sensitivity, 2));
            const double weight = likeness * (filter->trust ? filter->trust[at] : 1);
            shares[0] += plane[at] < value ? weight : 0;
            shares[1] += plane[at] <= value ? weight : 0;
            total += weight;
            likeness_total += likeness;
        }
    }
    shares[0] /= total;
    shares[1] /= total;
    return shares[0] < shares[1] ? total / likeness_total : -1;
}

static void the_guided_median_halves_the_weight_of_its_taps(void) {
    for (int variant = 0; variant < 4; variant++) {
        rig *test = open_rig(kernels, rig_settings(), WIDTH, HEIGHT, false);
        scatter_flow(test, 0.5F);
        const df_flow_pair *flows = &test->direction->flows;
        const df_flow_pair *other = &test->call.pipeline.directions[1].flows;
        const df_guided_median filter = {.guide = test->matching.first,
                                         .from = &flows->current,
                                         .to = &flows->spare,
                                         .trust = variant % 2 ? other->current.v : NULL,
                                         .new_trust = other->spare.u,
                                         .spacing = 1 + 5 * variant,
                                         .trusted = variant % 2 ? 0.7F : 2,
                                         .sensitivity = 0.1F / DF_GREY};
        for (int y = 0; y < HEIGHT; y++) {
            kernels->guided_median_row(&filter, y);
        }
        for (int i = 0; i < 2 * WIDTH * HEIGHT; i++) {
            const int x = i / 2 % WIDTH, y = i / 2 / WIDTH;
            const ptrdiff_t at = y * flows->current.stride + x;
            const float *from = i % 2 ? flows->current.v : flows->current.u;
            const float found = (i % 2 ? flows->spare.v : flows->spare.u)[at];
            const double own_trust = filter.trust ? filter.trust[at] : 1;
            if (own_trust >= filter.trusted) {
                CHECK(found == from[at], "trusted pixel %d, %d moved", x, y);
                continue;
            }
            double shares[2];
            const double trust = rank_among_taps(test, &filter, from, x, y, found, shares);
            CHECK(trust >= 0 && shares[0] < 0.502 && shares[1] > 0.498, "variant %d at %d, %d",
                  variant, x, y);
            CHECK(fabs(filter.new_trust[at] - fmax(trust, own_trust)) < 0.002, "trust at %d, %d", x,
                  y);
        }
    }
}

int main(void) {
    const df_kernels *all[4];
    for (int i = 0, count = list_kernels(all); i < count; i++) {
        kernels = all[i];
        printf("%s:\n", kernels->name);
        RUN(densification_weighs_by_a_tent_and_the_inverse_cube);
        RUN(edges_weaken_the_smoothness);
        RUN(fine_filters_are_a_b_spline_and_five_point_slopes);
        RUN(the_fraction_correction_leans_from_whole_pixels);
        RUN(the_guided_median_halves_the_weight_of_its_taps);
    }
    close_rig();
    return check_finish();
}
