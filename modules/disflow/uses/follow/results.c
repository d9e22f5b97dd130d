/* SPDX-License-Identifier: Apache-2.0 */
#include "uses/follow/follow.h"

#include <math.h>

#include "base/sample.h"
#include "uses/fields/bilinear.h"

/* Pixels of the level. Neighbours whose flow differs by more lie on different things, and a blend
 * of the two would lie on neither. */
#define BOUNDARY_STEP 3.0F

static bool is_apart(const df_flow *flow, ptrdiff_t one, ptrdiff_t other) {
    return fabsf(flow->u[one] - flow->u[other]) + fabsf(flow->v[one] - flow->v[other]) >
           BOUNDARY_STEP;
}

/* In the square of four pixels whose first is (x, y). */
static bool has_boundary(const df_flow *flow, int x, int y) {
    const ptrdiff_t at = y * flow->stride + x, right = x + 1 < flow->width,
                    below = y + 1 < flow->height ? flow->stride : 0;
    return is_apart(flow, at, at + right + below) || is_apart(flow, at + right, at + below);
}

/* The same for DF_BLOCK squares, quickly. At the last row and column, it says yes. */
static bool may_have_boundary(const df_flow *flow, int x, int y) {
    const ptrdiff_t start = y * flow->stride + x, below = flow->stride;
    int count = y + 1 == flow->height || x + DF_BLOCK >= flow->width;
    for (ptrdiff_t at = start; at < start + DF_BLOCK; at++) {
        count += is_apart(flow, at, at + 1 + below) + is_apart(flow, at + 1, at + below);
    }
    return count > 0;
}

bool df_followed_at(const df_following *state, df_resampling how, float x, float y,
                    float motion[2]) {
    const df_flow *flow = &state->flow;
    df_taps across = df_taps_at(x * how.step + how.start, flow->width);
    df_taps down = df_taps_at(y * how.step + how.start, flow->height);
    if (has_boundary(flow, across.index[0], down.index[0])) {
        across.share = across.share > 0.5F ? 1 : 0;
        down.share = down.share > 0.5F ? 1 : 0;
    }
    motion[0] = how.gain * df_sample_plane(flow->u, flow->stride, across, down);
    motion[1] = how.gain * df_sample_plane(flow->v, flow->stride, across, down);
    return df_sample_plane(state->occlusion_score, flow->stride, across, down) < 0;
}

/* The first output pixel at or past that pixel of the level. */
static int output_from(df_resampling how, int index, int size) {
    return df_clamp((int)ceilf(((float)index - how.start) / how.step), 0, size);
}

static void sharpen_square(const df_following *state, df_resampling how, int column, int row,
                           const disflow_map *flow, const disflow_map *visible) {
    const disflow_map *shape = flow ? flow : visible;
    const int left = column > 0 ? output_from(how, column, shape->width) : 0,
              right = output_from(how, column + 1, shape->width);
    const int bottom = output_from(how, row + 1, shape->height);
    for (int y = row > 0 ? output_from(how, row, shape->height) : 0; y < bottom; y++) {
        for (int x = left; x < right; x++) {
            float motion[2];
            const bool is_visible = df_followed_at(state, how, (float)x, (float)y, motion);
            if (flow) {
                memcpy(df_map_row(flow, y) + (size_t)x * sizeof motion, motion, sizeof motion);
            }
            if (visible) {
                df_map_row(visible, y)[x] = is_visible ? 255 : 0;
            }
        }
    }
}

void df_write_followed(const df_job *job, const df_following *state, df_resampling how,
                       const disflow_map *flow, const disflow_map *visible) {
    const df_flow *found = &state->flow;
    if (flow) {
        df_upscale(job, found, how, flow);
    }
    if (visible) {
        df_upscale_sign(
            job,
            &(df_flow){state->occlusion_score, NULL, found->stride, found->width, found->height},
            (df_resampling){how.step, how.start, 1}, visible);
    }
    for (int row = 0; (flow || visible) && how.step < 1 && row < found->height; row++) {
        for (int left = 0; left < found->width; left += DF_BLOCK) {
            const int end =
                may_have_boundary(found, left, row) ? df_min(left + DF_BLOCK, found->width) : left;
            for (int column = left; column < end; column++) {
                if (has_boundary(found, column, row)) {
                    sharpen_square(state, how, column, row, flow, visible);
                }
            }
        }
    }
}
