/* SPDX-License-Identifier: Apache-2.0 */
#include "uses/warp/invert.h"

#include <math.h>

#include "base/sample.h"
#include "uses/fields/statistics.h"

#define PRIORITY_MARGIN 0.25F /* squared pixels; it spares neighbours overwriting each other */

typedef struct motion {
    float u, v;
} motion;

typedef struct inversion {
    const disflow_map *flow, *visible, *backward;
    float time;
    motion scene; /* the median flow, at that time */
} inversion;

static motion read_motion(const uint8_t *row, int x) {
    return (motion){df_read_float(row, 2 * x), df_read_float(row, 2 * x + 1)};
}

static void write_motion(uint8_t *row, int x, motion value) {
    memcpy(row + (size_t)x * sizeof value, &value, sizeof value);
}

static motion median_motion(const disflow_map *flow, float time) {
    enum { SIDE = 24 };
    float u[SIDE * SIDE], v[SIDE * SIDE];
    int count = 0;
    for (int i = 0; i < SIDE * SIDE; i++) {
        const motion own =
            read_motion(df_map_row(flow, (2 * (i / SIDE) + 1) * flow->height / (2 * SIDE)),
                        (2 * (i % SIDE) + 1) * flow->width / (2 * SIDE));
        u[count] = own.u;
        v[count] = own.v;
        count += df_is_known(own.u) && df_is_known(own.v);
    }
    return (motion){time * df_quantile(u, count, 0.5F), time * df_quantile(v, count, 0.5F)};
}

/* Of a pixel with that backward flow. What moves most unlike the scene is taken to be in front. But
 * if both pixels are said to be visible, that one is more likely a stray. */
static float priority(const inversion *work, motion back) {
    const float u = back.u + work->scene.u, v = back.v + work->scene.v;
    return work->visible ? -(u * u + v * v) : u * u + v * v;
}

/* From column x - 1 on. What is hidden or lies outside is NaN. */
static void read_block_row(const inversion *work, int x, int y, float *out) {
    const int first = df_max(x - 1, 0), end = y >= 0 && y < work->flow->height
                                                  ? df_min(x + DF_BLOCK + 1, work->flow->width)
                                                  : first;
    memset(out, 0xff, (DF_BLOCK + 2) * sizeof(motion));
    out += 2 * (first - (x - 1));
    if (end > first) {
        memcpy(out, df_map_row(work->flow, y) + (size_t)first * sizeof(motion),
               (size_t)(end - first) * sizeof(motion));
    }
    for (int i = first; work->visible && i < end; i++, out += 2) {
        *out = df_map_row(work->visible, y)[i] ? *out : NAN;
    }
}

/* Each pixel under a footprint learns where in that it lies. */
static void land_block(const inversion *given, const df_footprints *prints, int x, int y) {
    const inversion work = *given;
    const disflow_map backward = *work.backward;
    for (int i = 0; i < DF_BLOCK; i++) {
        for (int row = prints->first[1][i]; row < prints->end[1][i]; row++) {
            uint8_t *out = df_map_row(&backward, row);
            for (int column = prints->first[0][i]; column < prints->end[0][i]; column++) {
                const float dx = (float)column - prints->centre[0][i],
                            dy = (float)row - prints->centre[1][i];
                const float within_x =
                    prints->inverse[0][0][i] * dx + prints->inverse[0][1][i] * dy;
                const float within_y =
                    prints->inverse[1][0][i] * dx + prints->inverse[1][1][i] * dy;
                const motion back = {(float)(x + i - column) + within_x,
                                     (float)(y - row) + within_y};
                if (fabsf(within_x) <= DF_PIXEL_REACH && fabsf(within_y) <= DF_PIXEL_REACH &&
                    !(priority(&work, read_motion(out, column)) + PRIORITY_MARGIN >=
                      priority(&work, back))) {
                    write_motion(out, column, back);
                }
            }
        }
    }
}

static void land_row(const df_kernels *kernels, const inversion *work, int y) {
    for (int x = 0; x < work->flow->width; x += DF_BLOCK) {
        df_flow_block block = {.x = x, .y = y};
        df_footprints prints;
        for (int r = 0; r < 3; r++) {
            read_block_row(work, x, y + r - 1, block.rows[r]);
        }
        df_uses_of(kernels)->find_footprints(&block, work->time, work->flow->width,
                                             work->flow->height, &prints);
        land_block(work, &prints, x, y);
    }
}

/* Each hole in a row takes the source of the pixel at its farther end. False if it is all holes. */
static bool fill_row(const inversion *work, uint8_t *row) {
    const int width = work->backward->width;
    for (int begin = 0, end = 0; begin < width; begin = ++end) {
        while (end < width && isnan(read_motion(row, end).u)) {
            end++;
        }
        if (end - begin == width) {
            return false;
        }
        const bool takes_left = end == width || (begin > 0 && end > begin &&
                                                 priority(work, read_motion(row, begin - 1)) <
                                                     priority(work, read_motion(row, end)));
        const int source = takes_left ? begin - 1 : end;
        const motion back = read_motion(row, source);
        for (int x = begin; x < end; x++) {
            write_motion(row, x, (motion){back.u + (float)(source - x), back.v});
        }
    }
    return true;
}

static void repeat_row(const disflow_map *backward, int source, int y) {
    for (int x = 0; x < backward->width; x++) {
        const motion back = read_motion(df_map_row(backward, source), x);
        write_motion(df_map_row(backward, y), x, (motion){back.u, back.v + (float)(source - y)});
    }
}

static void fill_holes(const inversion *work) {
    const disflow_map *backward = work->backward;
    int first = -1;
    for (int y = 0; y < backward->height; y++) {
        if (fill_row(work, df_map_row(backward, y))) {
            first = first < 0 ? y : first;
        } else if (first >= 0) {
            repeat_row(backward, y - 1, y);
        }
    }
    for (int y = 0; y < first; y++) {
        repeat_row(backward, first, y);
    }
}

void df_invert_flow(const df_kernels *kernels, const disflow_map *flow, const disflow_map *visible,
                    float time, bool fills_holes, const disflow_map *backward,
                    const disflow_map *valid) {
    const inversion work = {flow, visible, backward, time, median_motion(flow, time)};
    for (int y = 0; y < flow->height; y++) {
        uint8_t *row = df_map_row(backward, y);
        for (int x = 0, width = flow->width; x < width; x++) {
            write_motion(row, x, (motion){NAN, NAN});
        }
    }
    for (int y = 0; y < flow->height; y++) {
        land_row(kernels, &work, y);
    }
    for (int y = 0; valid && y < flow->height; y++) {
        const uint8_t *row = df_map_row(backward, y);
        uint8_t *flags = df_map_row(valid, y);
        for (int x = 0, width = flow->width; x < width; x++) {
            flags[x] = df_is_finite(read_motion(row, x).u) ? 255 : 0;
        }
    }
    if (fills_holes) {
        fill_holes(&work);
    }
}
