#include "steps/search/hidden.h"

#include <math.h>
#include <string.h>

#include "job/parallel.h"

#define DIFFERENT_MOTION 1.4F /* pixels */
#define SOURCE_MISFIT 0.8F    /* the most that a patch may have, to give its flow to another */
enum { REACH = 9 };           /* in patches */
/* A source counts as further off, in patches: for each grey level by which it differs, and for each
 * pixel by which it moves against the scene, since what is in front mostly moves the most. */
#define STEPS_PER_SHADE 0.2F
#define STEPS_PER_PIXEL 0.75F

#define CLAIM_NANOSECONDS 2.0 /* for a patch */
#define MENDING_NANOSECONDS 6.0

/* The planes are the grid's spare ones. */
typedef struct claims {
    const df_grid *grid;
    int32_t *places; /* where each patch lands */
    int32_t *owners; /* of each place */
    float *misfits;  /* infinite once a patch is known to be hidden */
    float *row_sums; /* the first three of each row are claim_row's */
    float scene_u, scene_v;
} claims;

static void claim_rows(const df_job *job, const void *argument, int begin, int end, void *scratch) {
    (void)scratch;
    const claims *all = argument;
    const df_grid *grid = all->grid;
    for (int row = begin; row < end; row++) {
        const ptrdiff_t start = row * grid->pitch;
        job->kernels->claim_row(
            &(df_claiming){df_flow_row(grid, grid->flow, row, 0), df_evidence_row(grid, row), row,
                           grid->rows, grid->columns, grid->pitch, 1 / (float)grid->stride,
                           1 / (float)grid->row_stride, all->places + start, all->misfits + start},
            all->row_sums + start);
    }
}

static void award_places(claims *all) {
    const df_grid *grid = all->grid;
    int32_t *owners = all->owners;
    memset(owners, DF_NO_PLACE,
           (size_t)((grid->rows - 1) * grid->pitch + grid->columns) * sizeof *owners);
    float sums[3] = {0, 0, DF_TINY};
    for (int row = 0; row < grid->rows; row++) {
        const int32_t start = row * (int32_t)grid->pitch, end = start + grid->columns;
        for (int32_t at = start; at < end; at++) {
            const int32_t place = all->places[at];
            if (place != DF_NO_PLACE &&
                (owners[place] == DF_NO_PLACE || all->misfits[at] < all->misfits[owners[place]])) {
                owners[place] = at;
            }
        }
        for (int i = 0; i < 3; i++) {
            sums[i] += all->row_sums[start + i];
        }
    }
    all->scene_u = sums[0] / sums[2];
    all->scene_v = sums[1] / sums[2];
}

static float squared_distance(df_patch_flow flow, ptrdiff_t at, float u, float v) {
    return (flow.u[at] - u) * (flow.u[at] - u) + (flow.v[at] - v) * (flow.v[at] - v);
}

static void mark_rows(const df_job *job, const void *argument, int begin, int end, void *scratch) {
    (void)job, (void)scratch;
    const claims *all = argument;
    const df_grid *grid = all->grid;
    for (int row = begin; row < end; row++) {
        for (ptrdiff_t at = row * grid->pitch; at < row * grid->pitch + grid->columns; at++) {
            const ptrdiff_t owner =
                all->places[at] == DF_NO_PLACE ? at : all->owners[all->places[at]];
            if (owner != at &&
                squared_distance(grid->flow, at, grid->flow.u[owner], grid->flow.v[owner]) >
                    DIFFERENT_MOTION * DIFFERENT_MOTION) {
                all->misfits[at] = INFINITY;
            }
        }
    }
}

/* The best of the first sources in eight directions, or else the patch itself. */
static ptrdiff_t find_source(const df_grid *grid, const claims *all, int row, int column) {
    static const int directions[8][2] = {{1, 0}, {-1, 0},  {0, 1},  {0, -1},
                                         {1, 1}, {-1, -1}, {1, -1}, {-1, 1}};
    const ptrdiff_t hidden = row * grid->pitch + column;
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

/* Sources are never hidden, so no flow that is read is also written. */
static void mend_rows(const df_job *job, const void *argument, int begin, int end, void *scratch) {
    (void)job, (void)scratch;
    const claims *all = argument;
    const df_grid *grid = all->grid;
    for (int row = begin; row < end; row++) {
        const ptrdiff_t start = row * grid->pitch;
        for (int column = 0; column < grid->columns; column++) {
            if (all->misfits[start + column] == INFINITY) {
                const ptrdiff_t source = find_source(grid, all, row, column);
                grid->flow.u[start + column] = grid->flow.u[source];
                grid->flow.v[start + column] = grid->flow.v[source];
            }
        }
        df_extend_row(grid, grid->flow, row);
    }
}

void df_mend_hidden_patches(const df_job *job, const df_grid *grid) {
    assert(grid->shade && grid->second_spare.u && grid->room <= INT32_MAX);
    claims all = {.grid = grid,
                  .places = (int32_t *)grid->spare.u,
                  .owners = (int32_t *)grid->spare.v,
                  .misfits = grid->second_spare.u,
                  .row_sums = grid->second_spare.v};
    const double patches = (double)grid->rows * grid->columns;
    df_parallel(job, grid->rows, CLAIM_NANOSECONDS * patches, claim_rows, &all);
    award_places(&all);
    df_parallel(job, grid->rows, CLAIM_NANOSECONDS * patches, mark_rows, &all);
    df_parallel(job, grid->rows, MENDING_NANOSECONDS * patches, mend_rows, &all);
}
