/* What our presets add to the paper, each against a plain form of it. */
#include <math.h>
#include <stdio.h>

#include "densify/densify.h"
#include "oracle.h"
#include "wide/wide.h"

static const df_kernels *kernels;

/* The small spread takes the warp for smooth blocks, and the large one the general warp. Both
 * round to 1 / DF_GREY, which moves the worst pixel by several thousandths. */
static void check_refinement(df_method method) {
    for (int i = 0; i < 2; i++) {
        const double error =
            refinement_error(open_rig(kernels, method, WIDTH, HEIGHT, false), i ? 0.5F : 0.15F);
        CHECK(error < 0.01, "variant %d is off by %g", i, error);
    }
}

static void edges_weaken_the_smoothness(void) {
    df_method method = rig_method();
    method.edge_sensitivity = 0.3;
    check_refinement(method);
}

static void fine_filters_are_a_b_spline_and_five_point_slopes(void) {
    df_method method = rig_method();
    method.levels[0].uses_fine_filters = 1;
    check_refinement(method);
}

static void the_fraction_correction_leans_from_whole_pixels(void) {
    df_method method = rig_method();
    method.fraction_correction = 0.5;
    check_refinement(method);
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
        rig *test = open_rig(kernels, rig_method(), WIDTH, HEIGHT, false);
        scatter_flow(test, 0.5F);
        const df_flow_pair *flows = &test->direction->flows;
        const df_flow_pair *other = &test->call.pipeline.directions[1].flows;
        const df_guided_median filter = {.guide = test->matching.first,
                                         .from = &flows->current,
                                         .to = &flows->spare,
                                         .trust = variant % 2 ? other->current.v : NULL,
                                         .new_trust = other->spare.u,
                                         .first_trust = variant == 3 ? other->current.v : NULL,
                                         .spacing = 1 + 5 * variant,
                                         .trusted = variant % 2 ? 0.7F : 2,
                                         .sensitivity = 0.1F / DF_GREY};
        for (ptrdiff_t at = 0; filter.first_trust && at < HEIGHT * flows->current.stride; at++) {
            flows->spare.u[at] = flows->current.u[at];
            flows->spare.v[at] = flows->current.v[at];
        }
        for (int y = 0; y < HEIGHT; y++) {
            kernels->guided_median_row(&filter, y, &(df_prefetch){0});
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

static void separable_densification_weighs_by_a_tent_and_the_vote_or_the_residual(void) {
    for (int stride = 3; stride <= SIZE; stride++) {
        df_method method = rig_method();
        method.patch_stride = stride;
        rig *test = open_rig(kernels, method, WIDTH, HEIGHT, false);
        scatter_flow(test, 1);
        const df_grid *grid = &test->direction->grid;
        const df_flow *flow = &test->direction->flows.current;
        const bool has_voted = stride % 2;
        if (has_voted) {
            vote(test, DF_FINE_VOTE, false);
        }
        df_densify_separably(&test->call.job, grid, has_voted, NULL,
                             (df_destination){.flow = *flow});
        for (int i = 0; i < WIDTH * HEIGHT; i++) {
            const int x = i % WIDTH, y = i / WIDTH;
            double total = 0, sum = 0;
            for (int k = 0; k < grid->rows * grid->columns; k++) {
                const int row = k / grid->columns, column = k % grid->columns;
                const ptrdiff_t at = row * grid->pitch + column;
                const double tent = fmax(4 - fabs(x - grid->x[column] - 3.5), 0) *
                                    fmax(4 - fabs(y - df_patch_y(grid, row) - 3.5), 0);
                const double weight =
                    tent * (has_voted ? grid->weight[at] : pow(grid->evidence.cost[at] + 0.17, -3));
                total += weight;
                sum += weight * grid->flow.u[at];
            }
            CHECK(fabs(flow->u[y * flow->stride + x] - sum / total) < 0.003, "stride %d at %d, %d",
                  stride, x, y);
        }
    }
}

static void the_fit_finds_a_plane_among_false_matches(void) {
    df_method method = rig_method();
    method.use_wide_matching = 1;
    rig *test = open_rig(kernels, method, WIDTH, HEIGHT, false);
    const df_grid *grid = &test->direction->grid;
    const df_seeds *seeds = &test->call.pipeline.seeds[0];
    const df_fill_planes *fit = &seeds->fill;
    float *const terms[] = {fit->flow.u,   fit->flow.v, fit->across.u,
                            fit->across.v, fit->down.u, fit->down.v};
    for (int row = 0; row < grid->rows; row++) {
        for (int column = -DF_GRID_MARGIN; column < grid->pitch - DF_GRID_MARGIN; column++) {
            const ptrdiff_t at = row * grid->pitch + column;
            grid->flow.u[at] = 5 + 0.2F * (float)column - 0.1F * (float)row +
                               (column % 3 == 0 && row % 2 ? 9.0F : 0);
            grid->flow.v[at] = 0.15F * (float)row;
            seeds->reliability[at] = column >= 0 && column < grid->columns ? 1.0F : 0;
        }
    }
    df_fit_seeds(
        &test->call.job, grid,
        &(df_fit){
            .flow = {grid->flow.u, grid->flow.v},
            .weights = seeds->reliability,
            .reach = 3,
            .rounds = 2,
            .tolerance = 2,
            .out = {
                {terms[0], terms[1]}, {terms[2], terms[3]}, {terms[4], terms[5]}, seeds->support}});
    const ptrdiff_t at = 4 * grid->pitch + 7; /* 8 of its 49 taps are false */
    const double wanted[] = {6, 0.6, 0.2, 0, -0.1, 0.15};
    for (int i = 0; i < COUNT_OF(wanted); i++) {
        CHECK(fabs(terms[i][at] - wanted[i]) < 0.01, "term %d is %g", i, terms[i][at]);
    }
    CHECK(fabsf(seeds->support[at] - 41) < 0.5F, "the support is %g", seeds->support[at]);
}

/* Only 4x4 patches at the left are led back by the opposite flow. No edge lengthens a path. */
static void a_small_group_of_matches_fills_only_what_is_near(void) {
    df_method method = rig_method();
    method.use_wide_matching = 1;
    rig *test = open_rig(kernels, method, 600, 40, false);
    df_pipeline *pipeline = &test->call.pipeline;
    const df_level *level = test->matching.first;
    for (ptrdiff_t at = 0; at < level->height * level->stride; at++) {
        level->pixels[at] = DF_WHITE;
    }
    for (int i = 0; i < 2; i++) {
        const df_grid *grid = &pipeline->directions[i].grid;
        pipeline->seeds[i].level = level;
        pipeline->seeds[i].bounds = test->matching.bounds;
        for (ptrdiff_t at = -DF_GRID_MARGIN; at < grid->rows * grid->pitch - DF_GRID_MARGIN; at++) {
            const bool in_group = at >= 0 && at % grid->pitch < 4 && at / grid->pitch < 4;
            grid->flow.u[at] = i ? -8.0F : in_group ? 8.0F : 1.0F;
            grid->flow.v[at] = grid->evidence.xy[at] = grid->grey[at] = 0;
            grid->evidence.xx[at] = grid->evidence.yy[at] = 100;
            grid->evidence.cost[at] = 0.1F;
        }
    }
    df_fill_unreliable_patches(&test->call.job, pipeline->seeds);
    const df_grid *grid = &test->direction->grid;
    const float *u = grid->flow.u + 2 * grid->pitch;
    CHECK(u[4] > 7, "the patch beside the group moves by %g", u[4]);
    CHECK(fabsf(u[140] - 1) < 1, "one far off moves by %g, and did by 1", u[140]);
}

/* Cell (x, y) by its definition: pooled slopes, split by sign, over their strength. */
static double cell_value(const disflow_image *image, int x, int y, int direction) {
    double part = 0, strength = 0;
    for (int tap = 0; tap < 9; tap++) {
        const int column = x + tap % 3 - 1, row = y + tap / 3 - 1;
        const double weight = (tap % 3 == 1 ? 2 : 1) * (tap / 3 == 1 ? 2 : 1) / 16.0;
        const double slopes[2] = {
            (pixel(image, column + 1, row) - pixel(image, column - 1, row)) / 2,
            (pixel(image, column, row + 1) - pixel(image, column, row - 1)) / 2};
        part += weight * fmax(direction % 2 ? -slopes[direction / 2] : slopes[direction / 2], 0);
        strength += weight * (fabs(slopes[0]) + fabs(slopes[1]));
    }
    return fmin(254 / (strength + 2.5), 64) * part;
}

static void a_seed_costs_the_mean_difference_of_its_cells_and_a_scan_finds_the_least(void) {
    df_method method = rig_method();
    method.use_wide_matching = 1;
    const rig *test = open_rig(kernels, method, WIDTH, HEIGHT, false);
    const df_cells *cells = test->call.pipeline.descriptions.cells[0];
    df_describe_level(&test->call.job, test->matching.first, &cells[0]);
    df_describe_level(&test->call.job, test->matching.second, &cells[1]);
    for (int x = 8; x < WIDTH - 14; x += 5) {
        const int32_t xs[16] = {x};
        float u[16] = {5}, v[16] = {-3}, cost[16] = {2 * DF_UNSEEN_COST};
        const df_seed_row seeds = {&cells[0], &cells[1], xs, 0, 0, 20, 1, -7, 50, 9, u, v, cost};
        kernels->match_seeds(&seeds, &(df_vectors){u, v}, 1, false, 0);
        double wanted = 0;
        for (int i = 0; i < 64; i++) {
            const int column = x - 3 + i / 4 % 4 * 2, row = 17 + i / 16 * 2;
            wanted += fabs(cell_value(&test->images[0], column, row, i % 4) -
                           cell_value(&test->images[1], column + 5, row - 3, i % 4)) /
                      64;
        }
        CHECK(fabs(cost[0] - wanted) < 0.5, "at %d the cost is %g, not %g", x, cost[0], wanted);
        kernels->scan_for_seed(&seeds, 0, u, v); /* the truth is (1.3, -0.6) */
        CHECK(u[0] == 1 && v[0] == -1, "at %d the scan found %g, %g", x, u[0], v[0]);
    }
}

int main(void) {
    const df_kernels *all[DF_SET_COUNT];
    for (int i = 0, count = list_kernels(all); i < count; i++) {
        kernels = all[i];
        printf("%s:\n", kernels->name);
        RUN(edges_weaken_the_smoothness);
        RUN(fine_filters_are_a_b_spline_and_five_point_slopes);
        RUN(the_fraction_correction_leans_from_whole_pixels);
        RUN(the_guided_median_halves_the_weight_of_its_taps);
        RUN(separable_densification_weighs_by_a_tent_and_the_vote_or_the_residual);
        RUN(the_fit_finds_a_plane_among_false_matches);
        RUN(a_small_group_of_matches_fills_only_what_is_near);
        RUN(a_seed_costs_the_mean_difference_of_its_cells_and_a_scan_finds_the_least);
    }
    close_rig();
    return check_finish();
}
