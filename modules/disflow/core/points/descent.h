/* Inverse search for one point on one level. A change of the patch's brightness or contrast does
 * not count. */
#pragma once

#include "points/windows.h"

/* A point's patch, and the part of the second picture that it was last compared with. */
typedef struct df_point {
    df_picture second;
    float x, y;
    df_window own, other;
    df_point_patch patch;
    int other_x, other_y;
    bool has_other, is_clipped; /* the patch lacks what the other window does */
} df_point;

typedef struct df_point_match {
    float u, v;
    float correlation; /* -1 where too little can be compared */
    float residual;    /* root mean square, in grey levels */
} df_point_match;

/* The patch is interpolated at the point's exact place. So a point that is followed through a video
 * takes the same bias into one pair as it took out of the last, and does not drift. */
void df_open_point(const df_job *job, const df_picture pictures[2], float x, float y,
                   df_point *point);
/* The mean squared gradient in the direction in which that is least. */
float df_weakest_texture(const df_point_patch *patch);

/* `trust` is 1 / the squared error, in pixels, that the start is expected to have. Where the
 * patch's own match is less sure than that, it stays near the start. */
df_point_match df_descend(const df_job *job, df_point *point, float u, float v, float trust);
