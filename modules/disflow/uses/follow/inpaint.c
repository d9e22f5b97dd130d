/* SPDX-License-Identifier: Apache-2.0 */
#include "uses/follow/follow.h"

static int halved(int side) { return (side + 1) / 2; }

size_t df_inpainting_floats(int width, int height) {
    size_t floats = 0;
    while (width > 1 || height > 1) {
        width = halved(width);
        height = halved(height);
        floats += 3 * (size_t)width * (size_t)height;
    }
    return floats;
}

/* Flow times its weight. */
typedef struct weighted_flow {
    df_flow flow;
    const float *weights;
} weighted_flow;

/* Row y of the sums of 2x2 pixels. At an odd end, the last pixel counts twice. */
static void sum_squares(const float *restrict plane, const df_flow *shape, int y,
                        float *restrict out) {
    const float *above = plane + 2 * y * shape->stride;
    const float *below = 2 * y + 1 < shape->height ? above + shape->stride : above;
    const int pairs = shape->width / 2;
    for (int x = 0; x < pairs; x++) {
        out[x] = (above[2 * x] + below[2 * x]) + (above[2 * x + 1] + below[2 * x + 1]);
    }
    if (shape->width % 2) {
        out[pairs] = 2 * (above[2 * pairs] + below[2 * pairs]);
    }
}

/* Two whole pixels of four give their parent a full weight. It takes its memory from scratch. */
static weighted_flow push(const weighted_flow *fine, float **scratch) {
    const int width = halved(fine->flow.width), height = halved(fine->flow.height);
    const ptrdiff_t size = (ptrdiff_t)width * height;
    float *restrict u = *scratch, *restrict v = *scratch + size,
                    *restrict weights = *scratch + 2 * size;
    *scratch += 3 * size;
    for (int y = 0; y < height; y++) {
        sum_squares(fine->weights, &fine->flow, y, weights + y * width);
        sum_squares(fine->flow.u, &fine->flow, y, u + y * width);
        sum_squares(fine->flow.v, &fine->flow, y, v + y * width);
    }
    const float full = size == 1 ? DF_TINY : 2;
    for (ptrdiff_t at = 0; at < size; at++) {
        const float scale = 1 / (weights[at] > full ? weights[at] : full);
        weights[at] *= scale;
        u[at] *= scale;
        v[at] *= scale;
    }
    return (weighted_flow){{u, v, width, width, height}, weights};
}

/* Of the two parents along an axis, the farther. */
static int other_parent(int child, int parents) {
    return df_clamp(child / 2 + child % 2 * 2 - 1, 0, parents - 1);
}

/* Each pixel makes up its missing weight from its four parents. */
static void pull(const df_flow *coarse, const weighted_flow *fine) {
    for (int y = 0; y < fine->flow.height; y++) {
        const ptrdiff_t near = y / 2 * coarse->stride,
                        far = other_parent(y, coarse->height) * coarse->stride;
        for (int x = 0; x < fine->flow.width; x++) {
            const ptrdiff_t at = y * fine->flow.stride + x;
            const float missing = (1 - fine->weights[at]) * (1.0F / 16);
            if (missing < DF_TINY) {
                continue;
            }
            const int other = other_parent(x, coarse->width);
            for (int c = 0; c < 2; c++) {
                const float *from = c ? coarse->v : coarse->u;
                (c ? fine->flow.v : fine->flow.u)[at] +=
                    missing * (9 * from[near + x / 2] +
                               3 * (from[near + other] + from[far + x / 2]) + from[far + other]);
            }
        }
    }
}

void df_inpaint_flow(const df_flow *flow, const float *weights, float *scratch) {
    weighted_flow levels[DISFLOW_MAX_SCALE + 1] = {{*flow, weights}};
    int top = 0;
    for (; levels[top].flow.width > 1 || levels[top].flow.height > 1; top++) {
        levels[top + 1] = push(&levels[top], &scratch);
    }
    for (; top > 0; top--) {
        pull(&levels[top].flow, &levels[top - 1]);
    }
}
