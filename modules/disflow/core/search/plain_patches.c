#include "search/plain_patches.h"

#include <math.h>

#define SQUARED_NOISE 0.05F /* squared grey levels, added to a squared cost */
/* Precisions, per squared pixel: of a patch that counts half as a witness of the scene's motion, in
 * its weakest direction; and of that motion as a guess for a patch. */
#define WITNESS_PRECISION 4.0F
#define SCENE_PRECISION 0.1F
/* Shares of the patches. Fewer witnesses than the first are a thing on a plain ground; as many as
 * the second are the scene. */
#define THING_SHARE 0.2F
#define SCENE_SHARE 0.35F

/* A patch's Hessian over its squared cost: how sharply its match fixes its motion. */
typedef struct precision {
    float xx, xy, yy;
} precision;

static precision precision_at(const df_grid *grid, ptrdiff_t at) {
    const df_evidence *patches = &grid->evidence;
    const float share = 1 / (patches->cost[at] * patches->cost[at] + SQUARED_NOISE);
    return (precision){patches->xx[at] * share, patches->xy[at] * share, patches->yy[at] * share};
}

typedef struct scene_motion {
    float u, v;
    float certainty; /* from 0 to 1 */
} scene_motion;

static scene_motion motion_of_scene(const df_grid *grid) {
    float witnesses = DF_TINY, u = 0, v = 0, squares = DF_TINY;
    for (int row = 0; row < grid->rows; row++) {
        for (ptrdiff_t at = row * grid->pitch; at < row * grid->pitch + grid->columns; at++) {
            const precision own = precision_at(grid, at);
            const float weakest = (own.xx * own.yy - own.xy * own.xy) / (own.xx + own.yy + DF_TINY);
            const float weight =
                weakest * weakest / (weakest * weakest + WITNESS_PRECISION * WITNESS_PRECISION);
            witnesses += weight;
            u += weight * grid->flow.u[at];
            v += weight * grid->flow.v[at];
            squares += weight *
                       (grid->flow.u[at] * grid->flow.u[at] + grid->flow.v[at] * grid->flow.v[at]);
        }
    }
    const float share = witnesses / (float)grid->rows / (float)grid->columns;
    const float extent = fminf(fmaxf((share - THING_SHARE) / (SCENE_SHARE - THING_SHARE), 0), 1);
    const float agreement = (u * u + v * v) / (squares * witnesses); /* 1 if all move alike */
    return (scene_motion){u / witnesses, v / witnesses, extent * agreement * agreement};
}

void df_move_plain_patches_with_scene(const df_grid *grid) {
    assert(grid->rows > 0 && grid->columns > 0);
    const scene_motion scene = motion_of_scene(grid);
    for (int row = 0; row < grid->rows; row++) {
        for (ptrdiff_t at = row * grid->pitch; at < row * grid->pitch + grid->columns; at++) {
            const precision own = precision_at(grid, at);
            const float xx = own.xx + SCENE_PRECISION, yy = own.yy + SCENE_PRECISION;
            const float pull =
                scene.certainty * SCENE_PRECISION /
                fmaxf(xx * yy - own.xy * own.xy, SCENE_PRECISION * (xx + yy - SCENE_PRECISION));
            const float u = scene.u - grid->flow.u[at], v = scene.v - grid->flow.v[at];
            grid->flow.u[at] += pull * (yy * u - own.xy * v);
            grid->flow.v[at] += pull * (xx * v - own.xy * u);
        }
        df_extend_row(grid, grid->flow, row);
    }
}
