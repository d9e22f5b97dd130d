#include "steps/search/hidden.h"

#include <math.h>
#include <string.h>

#define DIFFERENT_MOTION 1.4F /* pixels */
#define SOURCE_MISFIT 0.8F    /* the most that a patch may have, to give its flow to another */
enum { REACH = 9 };           /* in patches */
/* A source counts as further off, in patches: for each grey level by which it differs, and for each
 * pixel by which it moves against the scene, since what is in front mostly moves the most. */
#define STEPS_PER_SHADE 0.2F
#define STEPS_PER_PIXEL 0.75F

/* The grid's spare planes, under other names. */
typedef struct claims {
    int32_t *places; /* where each patch lands */
    int32_t *owners; /* of each place */
    float *misfits;
    float scene_u, scene_v;
} claims;

static claims claim_places(const df_job *job, const df_grid *grid) {
    claims all = {(int32_t *)grid->spare.u, (int32_t *)grid->spare.v, grid->second_spare.u, 0, 0};
    memset(all.owners, DF_NO_PLACE,
           (size_t)((grid->rows - 1) * grid->pitch + grid->columns) * sizeof *all.owners);
    float sums[3] = {0, 0, DF_TINY};
    for (int row = 0; row < grid->rows; row++) {
        const int32_t start = row * (int32_t)grid->pitch;
        job->kernels->claim_row(
            &(df_claiming){df_flow_row(grid, grid->flow, row, 0), df_evidence_row(grid, row), row,
                           grid->rows, grid->columns, grid->pitch, 1 / (float)grid->stride,
                           1 / (float)grid->row_stride, all.places + start, all.misfits + start},
            sums);
        for (int32_t at = start; at < start + grid->columns; at++) {
            const int32_t place = all.places[at];
            if (place != DF_NO_PLACE && (all.owners[place] == DF_NO_PLACE ||
                                         all.misfits[at] < all.misfits[all.owners[place]])) {
                all.owners[place] = at;
            }
        }
    }
    all.scene_u = sums[0] / sums[2];
    all.scene_v = sums[1] / sums[2];
    return all;
}

static float squared_distance(df_patch_flow flow, ptrdiff_t at, float u, float v) {
    return (flow.u[at] - u) * (flow.u[at] - u) + (flow.v[at] - v) * (flow.v[at] - v);
}

/* Lists them, and keeps them from being sources. Returns their count. */
static int mark_hidden(const df_grid *grid, const claims *all, int32_t *list) {
    int count = 0;
    for (int row = 0; row < grid->rows; row++) {
        for (int32_t at = row * (int32_t)grid->pitch; at < row * grid->pitch + grid->columns;
             at++) {
            const int32_t owner =
                all->places[at] == DF_NO_PLACE ? at : all->owners[all->places[at]];
            if (owner != at &&
                squared_distance(grid->flow, at, grid->flow.u[owner], grid->flow.v[owner]) >
                    DIFFERENT_MOTION * DIFFERENT_MOTION) {
                list[count++] = at;
            }
        }
    }
    for (int i = 0; i < count; i++) {
        all->misfits[list[i]] = INFINITY;
    }
    return count;
}

/* The best of the first sources in eight directions, or else the patch itself. */
static ptrdiff_t find_source(const df_grid *grid, const claims *all, int32_t hidden) {
    static const int directions[8][2] = {{1, 0}, {-1, 0},  {0, 1},  {0, -1},
                                         {1, 1}, {-1, -1}, {1, -1}, {-1, 1}};
    const int row = hidden / (int32_t)grid->pitch, column = hidden % (int32_t)grid->pitch;
    const int room[2][3] = {
        {df_min(column, REACH), REACH, df_min(grid->columns - 1 - column, REACH)},
        {df_min(row, REACH), REACH, df_min(grid->rows - 1 - row, REACH)}};
    float least = INFINITY;
    ptrdiff_t best = hidden;
    for (int i = 0; i < 8; i++) {
        const int across = directions[i][0], down = directions[i][1];
        const int most = df_min(room[0][across + 1], room[1][down + 1]);
        ptrdiff_t at = hidden;
        for (int steps = 1; steps <= most; steps++) {
            at += down * grid->pitch + across;
            if (all->misfits[at] < SOURCE_MISFIT) {
                const float distance =
                    (float)steps * (across && down ? DF_DIAGONAL_STEP : 1) +
                    STEPS_PER_SHADE * fabsf(grid->shade[at] - grid->shade[hidden]) +
                    STEPS_PER_PIXEL *
                        sqrtf(squared_distance(grid->flow, at, all->scene_u, all->scene_v));
                best = distance < least ? at : best;
                least = distance < least ? distance : least;
                break;
            }
        }
    }
    return best;
}

void df_mend_hidden_patches(const df_job *job, const df_grid *grid) {
    assert(grid->shade && grid->second_spare.u && grid->room <= INT32_MAX);
    const claims all = claim_places(job, grid);
    int32_t *hidden = (int32_t *)grid->second_spare.v;
    const int count = mark_hidden(grid, &all, hidden);
    for (int i = 0; i < count; i++) {
        const ptrdiff_t source = find_source(grid, &all, hidden[i]);
        grid->flow.u[hidden[i]] = grid->flow.u[source];
        grid->flow.v[hidden[i]] = grid->flow.v[source];
    }
    for (int row = 0; count > 0 && row < grid->rows; row++) {
        df_extend_row(grid, grid->flow, row);
    }
}
