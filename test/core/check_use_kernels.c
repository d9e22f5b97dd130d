/* The kernels of the layer above the core against their scalar twins. */
#include <math.h>

#include "base/sample.h"
#include "twins.h"
#include "uses/follow/follow.h"
#include "uses/track/comparison.h"
#include "uses/warp/invert.h"

/* The points lie near the frame's left and right borders, and so do their matches. */
static void points(const df_kernels *kernels, int width, int variant, record *out) {
    const rig *test = open_rig(kernels, rig_method(), width, HEIGHT, false);
    const df_picture frames[2] = {{.frame = &test->images[0]}, {.frame = &test->images[1]}};
    const df_picture levels[2] = {{.level = test->matching.first},
                                  {.level = test->matching.second}};
    const df_point_search search = {(const int[]){13, 7, 31}[variant / 2], 13 - variant / 2, 8,
                                    0.02F};
    for (int x = 0; x < width; x += 5) {
        df_point point;
        df_open_point(&test->call.job, variant % 2 ? levels : frames, search, (float)x + 0.3F, 9.5F,
                      &point);
        note(out, point.moments.xy);
        note(out,
             df_window_texture(&test->call.job, &point.first, point.x, point.y, 21, search.height));
        const df_point_match match = df_descend(&test->call.job, &point, 1, -1, 1);
        note(out, match.u);
        note(out, match.v);
        note(out, match.correlation);
    }
}

/* Variants from 24 on are cubic. */
static void image_warp(const df_kernels *kernels, int width, int variant, record *out) {
    enum { ROWS = 9 };
    const disflow_depth depth = (disflow_depth)(variant % 4);
    const int channels = (const int[]){1, 2, 3, 4, 7, 21}[variant / 4 % 6];
    const int bytes = channels * df_depth_bytes(depth);
    uint8_t *pixels = seeded_bytes((size_t)(ROWS * width) * (size_t)bytes, width % 2);
    for (int i = 0; depth == DISFLOW_F32 && i < ROWS * width * channels; i++) {
        df_write_float(pixels, i, (float)(i * 977 % 700));
    }
    const disflow_image image = {pixels, width, ROWS, (ptrdiff_t)width * bytes, depth, channels};
    const disflow_map flow = new_map(width, 1, 8), result = new_map(width, 2, bytes);
    for (int i = 0; i < 2 * width; i++) { /* in quarters, so that every bilinear blend is exact */
        df_write_float(flow.data, i, i % 31 == 7 ? NAN : (float)(i * 7 % 19 - 9) / 4);
    }
    for (int y = 1; y < ROWS; y += 3) {
        const df_flow_span span = {flow.data, 0, y, width};
        df_uses_of(kernels)->warp_image_row(&image, &span, variant >= 24, df_map_row(&result, 0));
        df_uses_of(kernels)->pick_image_row(&(disflow_map){pixels, width, ROWS, image.stride},
                                            bytes, &span, df_map_row(&result, 1));
        for (int i = 0; i < 2 * width * channels; i++) {
            note(out, df_sample(result.data, i, depth, 1, 0));
        }
    }
}

/* Fused sums may round a whole sample the other way, so these are scaled to make that 1e-3. */
static void cubic_image_warp(const df_kernels *kernels, int width, int variant, record *out) {
    image_warp(kernels, width, 24 + variant, out);
    for (int i = 0; i < out->count; i++) {
        out->values[i] *= 1e-3F;
    }
}

static void resizing_and_inversion(const df_kernels *kernels, int width, int variant, record *out) {
    const disflow_map flow = new_map(width, HEIGHT, 8), backward = new_map(width, HEIGHT, 8);
    for (int i = 0; i < 2 * width * HEIGHT; i++) {
        const int phase = i / 2 % width + i % 2 * 9 + i / 2 / width;
        df_write_float(flow.data, i, i % 97 == 7 ? NAN : 3 * sinf((float)phase / 11));
    }
    float resized[2 * DF_BLOCK];
    df_uses_of(kernels)->resize_flow(&flow, 40, 17, &(df_flow_span){NULL, 3, 5, DF_BLOCK}, resized);
    df_invert_flow(kernels, &flow, NULL, 1.5F, variant, &backward, NULL);
    for (int i = 0; i < 2 * (DF_BLOCK + width * HEIGHT); i++) {
        const float value =
            i < 2 * DF_BLOCK ? resized[i] : df_read_float(backward.data, i - 2 * DF_BLOCK);
        note(out, isnan(value) ? 0 : value);
    }
}

/* Two frames, with the true flow or else a wrong one in place of the three that are computed. */
static void following(const df_kernels *kernels, int width, int variant, record *out) {
    rig *test = open_rig(kernels, rig_method(), width, HEIGHT, false);
    const df_job *job = &test->call.job;
    df_follower follower = {0};
    df_arena arena = {0};
    df_lay_out_follower(job, &follower, &arena);
    arena = (df_arena){guarded((size_t)arena.used, true), 0};
    df_lay_out_follower(job, &follower, &arena);
    df_level *levels[2] = {test->direction->from->levels, test->direction->to->levels};
    df_start_following(&follower, levels[0]);
    scatter_flow(test, variant ? 2 : 0.2F);
    for (int frame = 0; frame < 2; frame++) {
        df_follow_chain(job, &follower, levels[1], &test->direction->flows.current);
        df_follow_directly(job, &follower, &test->direction->flows.current, levels[0]);
        df_finish_following(job, &follower, &test->direction->flows.current);
        note_plane(out, follower.state.flow.u, &follower.state.flow);
        note_plane(out, follower.state.occlusion_score, &follower.state.flow);
    }
}

static void image_mixing(const df_kernels *kernels, int width, int variant, record *out) {
    const disflow_image kind = {
        NULL, width, 1, 0, (disflow_depth)(variant % 4), 1 + variant / 4 * 2};
    const int count = width * kind.channels, bytes = count * df_depth_bytes(kind.depth);
    uint8_t *rows = seeded_bytes(2 * (size_t)bytes, true), *mixed = guarded((size_t)bytes, true);
    float shares[160];
    for (int i = 0; i < COUNT_OF(shares); i++) { /* in quarters, so that every blend is exact */
        shares[i] = (float)(i % 5) / 4;
    }
    for (int i = 0; kind.depth == DISFLOW_F32 && i < 2 * count; i++) {
        df_write_float(rows, i, i == 5 ? NAN : (float)(i * 977 % 700));
    }
    df_uses_of(kernels)->mix_image_rows(&kind, rows, rows + bytes, shares, mixed);
    for (int i = 0; i < count; i++) {
        note(out, df_sample(mixed, i, kind.depth, 1, 0));
    }
}

/* Against the definition, which is simpler than the scalar twin. */
static void reversal(const df_kernels *kernels, int width, int variant, record *out) {
    const int channels = 1 + variant / 4 % 2 * 2,
              bytes = df_depth_bytes((disflow_depth)(variant / 8));
    const int pixel = channels * bytes;
    const uint8_t *row = seeded_bytes((size_t)width * (size_t)pixel, width % 2);
    const disflow_map result = new_map(width, 1, pixel);
    df_uses_of(kernels)->reverse_image(
        &(disflow_image){row, width, 1, 0, (disflow_depth)(variant / 8), channels}, variant & 1,
        variant & 2, &result);
    for (int i = 0; i < width * pixel; i++) {
        const int x = variant & 1 ? width - 1 - i / pixel : i / pixel;
        const int channel = variant & 2 ? channels - 1 - i % pixel / bytes : i % pixel / bytes;
        note(out,
             df_map_row(&result, 0)[i] == row[x * pixel + channel * bytes + i % bytes] ? 0 : NAN);
    }
}

/* The tile hangs over the level's borders. */
static void mismatch(const df_kernels *kernels, int width, int variant, record *out) {
    const rig *test = open_rig(kernels, rig_method(), width, HEIGHT, false);
    const df_between_tile tile = {{test->matching.first, test->matching.second},
                                  variant * (width - DF_BETWEEN_TILE) - DF_BETWEEN_RIM,
                                  -DF_BETWEEN_RIM,
                                  0.25F};
    df_candidate *candidate = guarded(sizeof *candidate, true);
    float *spare = guarded(DF_BETWEEN_FLOATS * sizeof *spare, true);
    for (int i = 0; i < DF_BETWEEN_FLOATS; i++) {
        candidate->u[i] = 9 * sinf((float)i / 7);
        candidate->v[i] = (float)(i % 13 - 6);
    }
    df_uses_of(kernels)->find_mismatch(&tile, candidate, spare);
    note_plane(out, candidate->weight + (ptrdiff_t)(DF_BETWEEN_RIM - 1) * (DF_BETWEEN_STRIDE + 1),
               &(df_flow){.stride = DF_BETWEEN_STRIDE,
                          .width = DF_BETWEEN_TILE + 2,
                          .height = DF_BETWEEN_TILE + 2});
}

static void reversal_matches(void) { compare(reversal, 40, 0, 0, 1); }
static void points_match(void) { compare(points, 6, 0.01F, 0, 1); }
static void image_warp_matches(void) { compare(image_warp, 24, 0, 0, 1); }
static void cubic_image_warp_matches(void) { compare(cubic_image_warp, 24, 1.01e-3F, 0, 1); }
static void resizing_and_inversion_match(void) { compare(resizing_and_inversion, 2, 1e-4F, 0, 1); }
static void following_matches(void) { compare(following, 2, 0.002F, 0.002F, 250); }
static void image_mixing_matches(void) { compare(image_mixing, 8, 1e-6F, 0, 1); }
static void mismatch_matches(void) { compare(mismatch, 2, 1e-4F, 0, 1); }

static void run_all(void) {
    RUN(image_mixing_matches);
    RUN(reversal_matches);
    RUN(points_match);
    RUN(image_warp_matches);
    RUN(cubic_image_warp_matches);
    RUN(resizing_and_inversion_match);
    RUN(following_matches);
    RUN(mismatch_matches);
}

int main(void) { return check_each_set(run_all); }
