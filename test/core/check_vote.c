/* What the fitted vote must do with a grid of patches, whatever seed it was fitted from. */
#include <math.h>

#include "rig.h"

static const df_kernels *kernels;

enum { ROW = 9, COLUMN = 13 }; /* of the patch in question */

/* Well-matched patches that all move by (u, 0). */
static rig *open_agreeing(df_vote_kind kind, float u) {
    rig *test = open_rig(kernels, rig_method(), 130, 90, kind == DF_STEREO_VOTE);
    const df_grid *grid = &test->direction->grid;
    for (ptrdiff_t at = -DF_GRID_MARGIN; at < grid->rows * grid->pitch - DF_GRID_MARGIN; at++) {
        grid->flow.u[at] = u;
        grid->flow.v[at] = grid->evidence.xy[at] = 0;
        grid->evidence.xx[at] = grid->evidence.yy[at] = 100;
        grid->evidence.cost[at] = 1;
    }
    return test;
}

static void a_badly_matched_outlier_is_mended_or_loses_its_weight(void) {
    for (int i = 0; i < 8 * DF_VOTE_KINDS; i++) {
        const df_vote_kind kind = (df_vote_kind)(i / 8);
        const float jump = (i % 2 ? 1.0F : -1.0F) * (float)(1 << i % 8 / 2);
        rig *test = open_agreeing(kind, -3);
        const df_grid *grid = &test->direction->grid;
        const ptrdiff_t at = ROW * grid->pitch + COLUMN;
        grid->flow.u[at] += jump;
        grid->evidence.cost[at] = 20;
        vote(test, kind, false);
        const float left = (grid->flow.u[at] + 3) / jump,
                    weight = grid->weight[at] / grid->weight[at + 6];
        CHECK(fabsf(left) * weight < 0.2F, "kind %d leaves %g of %g, at a weight of %g", kind, left,
              jump, weight);
    }
}

static void a_motion_boundary_is_not_averaged(void) {
    for (int i = 0; i < 2 * DF_VOTE_KINDS; i++) {
        const df_vote_kind kind = (df_vote_kind)(i / 2);
        const float left = i % 2 ? -1.0F : -4.0F, right = -5 - left;
        rig *test = open_agreeing(kind, right);
        const df_grid *grid = &test->direction->grid;
        for (int at = 0; at < grid->rows * (DF_GRID_MARGIN + COLUMN); at++) {
            grid->flow.u[at % grid->rows * grid->pitch + at / grid->rows - DF_GRID_MARGIN] = left;
        }
        vote(test, kind, false);
        const float *u = test->direction->grid.flow.u + ROW * test->direction->grid.pitch + COLUMN;
        CHECK(fabsf(u[-3] - left) < 0.15F && fabsf(u[2] - right) < 0.15F, "kind %d gives %g and %g",
              kind, u[-3], u[2]);
    }
}

/* The paper's presets have no vote but this one. */
static void patches_without_data_alone_may_be_given_flow(void) {
    rig *test = open_agreeing(DF_FINE_VOTE, 2);
    const df_grid *grid = &test->direction->grid;
    const ptrdiff_t unseen = ROW * grid->pitch + COLUMN, outlier = unseen + 12;
    test->direction->from->levels->has_holes = true;
    grid->flow.u[unseen] = grid->flow.u[outlier] = 9;
    grid->evidence.cost[outlier] = 12;
    grid->evidence.cost[unseen] = DF_UNSEEN_COST;
    grid->evidence.xx[unseen] = grid->evidence.yy[unseen] = 0;
    vote(test, DF_FINE_VOTE, true);
    CHECK(fabsf(grid->flow.u[unseen] - 2) < 0.1F && grid->flow.u[outlier] == 9,
          "they move by %g and %g", grid->flow.u[unseen], grid->flow.u[outlier]);
}

static void a_disparity_stays_within_its_range(void) {
    rig *test = open_agreeing(DF_STEREO_VOTE, -6);
    test->matching.bounds = (df_bounds){-6.25F, -5.75F, 0};
    const df_grid *grid = &test->direction->grid;
    scatter_flow(test, 5);
    vote(test, DF_STEREO_VOTE, false);
    for (int i = 0; i < grid->rows * grid->columns; i++) {
        const float u = grid->flow.u[i / grid->columns * grid->pitch + i % grid->columns];
        CHECK(u >= -6.25F && u <= -5.75F, "patch %d moves by %g", i, u);
    }
}

int main(void) {
    const df_kernels *all[DF_SET_COUNT];
    const int count = list_kernels(all);
    kernels = all[count - 1];
    RUN(a_badly_matched_outlier_is_mended_or_loses_its_weight);
    RUN(a_motion_boundary_is_not_averaged);
    RUN(patches_without_data_alone_may_be_given_flow);
    RUN(a_disparity_stays_within_its_range);
    close_rig();
    return check_finish();
}
