/* SPDX-License-Identifier: Apache-2.0 */
/* One point's patch: reading it, comparing it, and its descent. */
#pragma once

#include "base/job.h"
#include "uses/simd/kernels.h"

/* The few pixels around a point. They come straight from the caller's frame, so that no level of
 * full size is ever built. */

/* A stored level, or else a frame. */
typedef struct df_picture {
    const df_level *level;
    const disflow_image *frame;
    df_range range;
} df_picture;

/* Centred on a pixel, which may lie anywhere. */
void df_read_window(const df_job *job, const df_picture *picture, int x, int y, df_window *out);

/* Asks for a window of a frame, which the caches have mostly lost since the pyramid was built. */
void df_prefetch_window(const disflow_image *frame, int x, int y);

/* The window around a point, and its comparison with the second picture at any motion. */

/* How a point is searched on each level. A window wider than a patch is a mosaic of patches. */
typedef struct df_point_search {
    int width, height; /* of the window */
    int steps;
    float tolerance; /* pixels; a shorter step is the last */
} df_point_search;

/* A point's patch, and the part of the second picture that it was last compared with. */
typedef struct df_point {
    df_window own, other;
    df_point_patch patch;
    df_picture first, second;
    df_point_search search;
    float x, y;
    df_point_moments moments; /* of the window, as far as the last comparison saw it */
    int columns, rows;        /* of the mosaic */
    float area;               /* of the window, in patches, and at least 1 */
    int other_x, other_y;
    bool has_other, is_clipped; /* the patch lacks what the other window does */
} df_point;

/* The patch is interpolated at the point's exact place. So a point that is followed through a video
 * takes the same bias into one pair as it took out of the last, and does not drift. */
void df_open_point(const df_job *job, const df_picture pictures[2], df_point_search search, float x,
                   float y, df_point *point);

/* Also sets the point's moments. */
df_point_sums df_compare_point(const df_job *job, df_point *point, float u, float v);

/* The mean squared gradient in the direction in which that is least. */
float df_weakest_texture(const df_point_moments *moments);

/* The same over a whole window around a place, as OpenCV has it: with even weights, and by Scharr's
 * gradients. What lies outside the picture counts as flat. */
float df_window_texture(const df_job *job, const df_picture *picture, float x, float y, int width,
                        int height);

/* Inverse search for one point on one level. A change of the patch's brightness or contrast does
 * not count. */

typedef struct df_point_match {
    float u, v;
    float correlation; /* -1 where too little can be compared */
    float residual;    /* root mean square, in grey levels */
} df_point_match;

/* `trust` is 1 / the squared error, in pixels, that the start is expected to have. Where the
 * patch's own match is less sure than that, it stays near the start. */
df_point_match df_descend(const df_job *job, df_point *point, float u, float v, float trust);
