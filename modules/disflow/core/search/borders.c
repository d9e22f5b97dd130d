#include "search/borders.h"

#include <math.h>

#define LEAVING_SHARE 0.4F /* of a patch's side that lies outside, from which it has left */
/* These are misfits: costs over contrast. A flow is worth carrying if it matches this well. It
 * loses with each unmatched patch that it passes, and with each relative change of brightness,
 * since both suggest another surface. It replaces a match that is worse by the margin. */
#define WELL_MATCHED 0.5F
#define LOSS_PER_PATCH 0.15F
#define LOSS_PER_SHADE 3.0F
#define CARRYING_MARGIN 0.15F
/* Grey levels added to a brightness, so that noise in the dark does not count as a change. */
enum { DARK_OFFSET = 10 };

/* All rows or all columns of patches, as they are walked towards one border. */
typedef struct path {
    bool vertical;
    int first, last, direction;
} path;

/* From four of the patch's pixels. */
static float brightness(const df_level *level, const df_grid *grid, int column, int row) {
    const int gap = grid->patch_size / 2;
    const int x = df_min(grid->x[column] + gap / 2, df_max(level->width - 1 - gap, 0));
    const int y = df_min(df_patch_y(grid, row) + gap / 2, df_max(level->height - 1 - gap, 0));
    const int16_t *top = level->pixels + y * level->stride + x;
    const int16_t *bottom = top + gap * level->stride;
    return (float)(top[0] + top[gap] + bottom[0] + bottom[gap] + 4 * DARK_OFFSET * DF_GREY);
}

static void walk(const df_level *level, const df_grid *grid, path along, int line) {
    const df_evidence evidence = grid->evidence;
    const float size = (float)grid->patch_size;
    const float room = (float)(along.vertical ? level->height : level->width) - size;
    float u = 0, v = 0, carried = INFINITY, last_shade = 0;
    for (int i = along.first; i != along.last + along.direction; i += along.direction) {
        const int column = along.vertical ? line : i;
        const int row = along.vertical ? i : line;
        const ptrdiff_t at = row * grid->pitch + column;
        const float lands =
            along.vertical ? (float)df_patch_y(grid, row) + v : (float)grid->x[column] + u;
        const float contrast =
            sqrtf(evidence.xx[at] + evidence.yy[at] + DF_LEAST_CONTRAST * DF_LEAST_CONTRAST);
        const float shade = brightness(level, grid, column, row);
        carried += fabsf(shade - last_shade) / (shade + last_shade) * LOSS_PER_SHADE;
        last_shade = shade;
        const bool leaves = (along.direction > 0 ? lands - room : -lands) > LEAVING_SHARE * size;
        if (leaves && evidence.cost[at] > (carried + CARRYING_MARGIN) * contrast) {
            grid->flow.u[at] = u;
            grid->flow.v[at] = v;
            evidence.cost[at] = (carried + CARRYING_MARGIN) * contrast;
        } else if (evidence.cost[at] < WELL_MATCHED * contrast) {
            u = grid->flow.u[at];
            v = grid->flow.v[at];
            carried = evidence.cost[at] / contrast;
        } else {
            carried += LOSS_PER_PATCH;
        }
    }
}

/* How far from the border the walk must start: no patch further in can land near it. */
static int walk_length(const df_grid *grid, bool vertical, int direction, int line, float fastest) {
    const int count = vertical ? grid->rows : grid->columns;
    const int stride = vertical ? grid->row_stride : grid->stride;
    const float *motion = vertical ? grid->flow.v + line : grid->flow.u + line * grid->pitch;
    const ptrdiff_t step = vertical ? grid->pitch : 1;
    int length = df_min((int)fastest / stride + 2, count - 1);
    for (; length > 0; length--) {
        const float outwards =
            (float)direction * motion[(direction > 0 ? count - 1 - length : length) * step];
        if (outwards >
            (float)(df_max(length - 2, 0) * stride) + LEAVING_SHARE * (float)grid->patch_size) {
            break;
        }
    }
    return length;
}

static void walk_all(const df_level *level, const df_grid *grid, bool vertical, int direction,
                     float fastest) {
    const int last = direction > 0 ? (vertical ? grid->rows : grid->columns) - 1 : 0;
    const int lines = fastest <= LEAVING_SHARE * (float)grid->patch_size ? 0
                      : vertical                                         ? grid->columns
                                                                         : grid->rows;
    for (int line = 0; line < lines; line++) {
        const int length = walk_length(grid, vertical, direction, line, fastest);
        if (length > 0) {
            walk(level, grid, (path){vertical, last - direction * length, last, direction}, line);
        }
    }
}

void df_carry_flow_outwards(const df_job *job, const df_level *level, const df_grid *grid) {
    assert(df_is_grid_of(grid, level));
    df_extremes motion = {0};
    for (int row = 0; row < grid->rows; row++) {
        job->kernels->widen_extremes(df_flow_row(grid, grid->flow, row, 0), grid->columns, &motion);
    }
    for (int axis = 0; axis < 2; axis++) {
        walk_all(level, grid, axis, 1, motion.high[axis]);
        walk_all(level, grid, axis, -1, -motion.low[axis]);
    }
    for (int row = 0; row < grid->rows; row++) {
        df_extend_row(grid, grid->flow, row);
    }
}
