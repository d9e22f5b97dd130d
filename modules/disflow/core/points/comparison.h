/* SPDX-License-Identifier: Apache-2.0 */
/* The window around a point, and its comparison with the second picture at any motion. */
#pragma once

#include "points/windows.h"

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
