/* The core's kernels against their scalar twins. */
#include <math.h>
#include <string.h>

#include "base/sample.h"
#include "common/levels.h"
#include "densify/densify.h"
#include "light/light.h"
#include "quality/quality.h"
#include "twins.h"

static void import(const df_kernels *kernels, int width, int variant, record *out) {
    const disflow_depth depth = (disflow_depth)(variant % 4);
    const int channels = variant < 4 ? 1 : 3 + variant / 4 % 2;
    uint8_t *row =
        seeded_bytes((size_t)width * (size_t)(channels * df_depth_bytes(depth)), width % 2);
    for (int i = 0; depth == DISFLOW_F32 && i < width * channels; i++) {
        df_write_float(row, i, i % 29 == 11 ? NAN : (float)(i * 977 % 70000));
    }
    int16_t pixels[200];
    const bool has_holes =
        kernels->import_row(&(disflow_image){row, width, 1, 0, depth, channels}, 0,
                            channels == 1  ? 0
                            : variant < 12 ? -1
                                           : 2,
                            (df_range){-900, 0.25F, 500, 2000, width % 2 ? 0.5F : 0},
                            width % 3 ? NULL : seeded_bytes((size_t)width, true), pixels);
    for (int x = 0; x < width; x++) {
        note(out, (float)(pixels[x] & DF_HAS_DATA));
        note(out, depth == DISFLOW_F32 ? (float)pixels[x] * 4e-7F
                                       : (float)pixels[x]); /* sums may be fused */
    }
    note(out, has_holes);
}

static void halve(const df_kernels *kernels, int width, int variant, record *out) {
    const uint8_t *bytes = seeded_bytes(4 * (size_t)width, variant / 2);
    const uint8_t *const rows[4] = {bytes, bytes + width, bytes + 2 * (ptrdiff_t)width,
                                    bytes + 3 * (ptrdiff_t)width};
    int16_t wide[4][256];
    int16_t halved[3][128];
    for (int i = 0; i < 4 * 256; i++) {
        wide[i / 256][i % 256] =
            (int16_t)(rows[i / 256][df_clamp(i % 256 - 1, 0, width - 1)] * DF_GREY | DF_HAS_DATA);
    }
    kernels->halve_bytes(rows, width, variant % 2, width, halved[0]);
    kernels->halve_pixels((const int16_t *[]){wide[0] + 1, wide[1] + 1, wide[2] + 1, wide[3] + 1},
                          width, variant % 2, halved[1]);
    for (int i = 0; i < 4 * 256; i++) {
        wide[i / 256][i % 256] = (int16_t)(wide[i / 256][i % 256] ^ (i * i % 7 < 2));
    }
    kernels->halve_with_holes(
        (const int16_t *[]){wide[0] + 1, wide[1] + 1, wide[2] + 1, wide[3] + 1}, width, variant % 2,
        halved[2]);
    for (int x = 0; 2 * x < width; x++) {
        note(out, halved[0][x]);
        note(out, halved[1][x]);
        note(out, halved[2][x]);
    }
}

static void quarter(const df_kernels *kernels, int width, int variant, record *out) {
    const uint8_t *bytes = seeded_bytes(8 * (size_t)width, variant);
    const uint8_t *rows[8];
    for (int r = 0; r < 8; r++) {
        rows[r] = bytes + (ptrdiff_t)r * width;
    }
    int16_t half[256] = {0}, quartered[128];
    kernels->quarter_bytes(rows, width, width, half + 1, quartered);
    for (int x = 0; 4 * x < width; x++) {
        note(out, quartered[x]);
    }
}

static const struct patch_kind {
    int size, stride, norm, color, stereo;
} patch_kinds[] = {{8, 4, 3, 0, 0},  {8, 4, 0, 0, 0},  {8, 3, 3, 0, 0}, {8, 4, 3, 0, 1},
                   {12, 4, 3, 0, 0}, {12, 3, 0, 0, 0}, {4, 4, 1, 0, 0}, {8, 5, 2, 1, 0},
                   {19, 4, 0, 1, 1}, {32, 9, 3, 0, 0}, {6, 4, 3, 0, 0}, {6, 3, 3, 0, 0}};

static rig *patch_rig(const df_kernels *kernels, int width, int variant) {
    const struct patch_kind kind = patch_kinds[variant];
    df_method method = rig_method();
    method.patch_size = kind.size;
    method.patch_stride = kind.stride;
    method.norm = kind.norm;
    method.fraction_correction = kind.norm == 3 ? 0.2 : 0;
    method.use_color = kind.color;
    method.use_forward_backward_merging = variant % 3 == 2;
    rig *test = open_rig(kernels, method, width, HEIGHT, kind.stereo);
    scatter_flow(test, 0.9F);
    return test;
}

static void search(const df_kernels *kernels, int width, int variant, record *out) {
    const rig *test = patch_rig(kernels, width, variant);
    const df_grid *grid = &test->direction->grid;
    int32_t y[64];
    float results[6][64];
    for (int row = 0; row < grid->rows; row++) {
        const df_patches patches = df_grid_row(grid, row, y);
        const df_vectors candidates[] = {df_flow_row(grid, grid->flow, row, 0),
                                         df_flow_row(grid, grid->flow, 0, 1)};
        const df_descent descent = {.candidates = candidates,
                                    .candidate_count = 2,
                                    .iterations = 2,
                                    .tolerance = 0.05F,
                                    .cautious = variant % 2,
                                    .jumps = variant % 4 == 1,
                                    .u = results[0],
                                    .v = results[1],
                                    .evidence = {results[2], results[3], results[4], results[5]}};
        kernels->search(&test->matching, &patches, &descent, test->call.job.scratch);
        for (int i = 0; i < 6 * patches.count; i++) {
            note(out, results[i % 6][i / 6]);
        }
    }
}

static void densify(const df_kernels *kernels, int width, int variant, record *out) {
    const rig *test = patch_rig(kernels, width, variant);
    const df_flow *flow = &test->direction->flows.current;
    const df_job *job = &test->call.job;
    const df_direction *both = test->call.pipeline.directions;
    if (test->call.context->method.use_forward_backward_merging) {
        df_densify_merging(job, &test->matching, &both[0].grid, &both[1].grid, flow);
    } else {
        df_densify(job, &test->matching, &both[0].grid, flow);
    }
    note_plane(out, flow->u, flow);
    note_plane(out, flow->v, flow);
}

#ifndef AVX2_LANES /* 16 where test/emulated_avx512 takes that set's place */
#define AVX2_LANES 8
#endif

/* Where a value lies in a solver row, which is laid out as refine_rows.h says. */
static int place_of(const df_kernels *kernels, int x, int plane) {
    const int lanes = strcmp(kernels->name, "avx512") == 0 ? 16
                      : strcmp(kernels->name, "avx2") == 0 ? AVX2_LANES
                                                           : 4;
    return ((x / (2 * lanes) * 2 + x % 2) * DF_SOLVER_PLANES + plane) * lanes + x / 2 % lanes;
}

static void note_solver(record *out, const df_kernels *kernels, const float *row, int width,
                        int planes) {
    for (int i = 0; i < width * planes; i++) {
        note(out, row[place_of(kernels, i / planes, i % planes)]);
    }
}

/* Which of the two warps a pixel takes depends on the vector's width, and each rounds to
 * 1 / DF_GREY in its own way. So grey levels may differ by two of those. */
static void note_warp(record *out, const int16_t *row, int width, int planes) {
    for (int i = 0; i < width * planes; i++) {
        const int16_t value = row[i % planes * df_warped_pitch(width) + i / planes];
        note(out, (float)value * (0.3F / DF_GREY));
    }
}

/* The robust weights magnify the warp's rounding, so both twins go on from the scalar warp. */
static void share_warp(const df_kernels *kernels, void *const warped[5], int width, int planes) {
    static int16_t of_scalar[5][8][256];
    for (int i = 0; i < 5 * planes; i++) {
        int16_t *own = (int16_t *)warped[i % 5] + i / 5 * df_warped_pitch(width);
        if (kernels == &df_kernels_scalar) {
            memcpy(of_scalar[i % 5][i / 5], own, (size_t)width * sizeof *own);
        }
        memcpy(own, of_scalar[i % 5][i / 5], (size_t)width * sizeof *own);
    }
}

/* Variants come in fours: the state after warp_row, system_row, relax_rows and unpack_row. */
static void refine(const df_kernels *kernels, int width, int variant, record *out) {
    const int stage = variant % 4;
    const int kind = variant / 4;
    df_method method = rig_method();
    method.use_color = kind == 2;
    rig *test = open_rig(kernels, method, width, HEIGHT, kind == 3);
    scatter_flow(test, kind == 4 ? 9.0F : 0.4F); /* the large spread leaves the warp's window */
    const df_refinement terms = {test->matching.first,
                                 test->matching.second,
                                 10,
                                 5,
                                 10,
                                 0.05F,
                                 1.6F,
                                 0.1F,
                                 0.2F,
                                 kind % 3 == 1,
                                 kind == 3,
                                 test->matching.bounds,
                                 0,
                                 0,
                                 width,
                                 {0},
                                 &(df_prefetch){0}};
    const df_flow_pair *flows = &test->direction->flows;
    const int planes = method.use_color ? 8 : 4;
    void *solver[5];
    void *warped[5];
    for (int i = 0; i < 5; i++) {
        solver[i] = (float *)guarded(sizeof(float[256][9]), false) + 32L * 9;
        warped[i] =
            (int16_t *)guarded((size_t)(df_warped_pitch(width) * planes) * sizeof(int16_t), i % 2) +
            DF_BLOCK;
        kernels->warp_row(&terms, &flows->current, NULL, 8 + i, solver[i], warped[i]);
    }
    note_warp(out, warped[2], width, planes);
    if (stage >= 1) {
        share_warp(kernels, warped, width, planes);
        kernels->system_row(&terms, 10, solver + 1, warped);
    }
    if (stage >= 2) { /* the even columns, and then the odd ones or both kinds */
        kernels->relax_rows(&terms, solver + 1, (df_sweeps){1, 10, true, false});
        kernels->relax_rows(&terms, solver + 1, (df_sweeps){1, 10, false, width % 2});
    }
    note_solver(out, kernels, solver[2], width, stage == 1 ? DF_SOLVER_PLANES : 2);
    if (stage == 3) {
        kernels->unpack_row(&terms, solver[2], 0, 0, width, &flows->spare);
        const df_flow row = {.width = width, .height = 1};
        note_plane(out, flows->spare.u, &row);
        note_plane(out, flows->spare.v, &row);
    }
}

static void medians(const df_kernels *kernels, int width, int variant, record *out) {
    rig *test = open_rig(kernels, rig_method(), width, HEIGHT, false);
    scatter_flow(test, 0.5F);
    const df_flow_pair *flows = &test->direction->flows;
    const df_flow_pair *other = &test->call.pipeline.directions[1].flows;
    const df_guided_median filter = {.guide = test->matching.first,
                                     .from = &flows->current,
                                     .to = &flows->spare,
                                     .trust = variant % 2 ? other->current.v : NULL,
                                     .new_trust = other->spare.u,
                                     .spacing = 1 + 5 * variant,
                                     .trusted = variant % 2 ? 0.7F : 2,
                                     .sensitivity = 0.002F,
                                     .smooth = variant % 2 ? 0 : 1.6F};
    for (int y = 0; y < HEIGHT; y++) {
        kernels->guided_median_row(&filter, y, &(df_prefetch){0});
    }
    note_plane(out, flows->spare.u, &flows->spare);
    note_plane(out, flows->spare.v, &flows->spare);
    note_plane(out, other->spare.u, &flows->spare);
}

static void spread(const df_kernels *kernels, int width, int variant, record *out) {
    const rig *test = patch_rig(kernels, width, variant);
    const df_flow *flow = &test->direction->flows.current;
    df_densify_separably(&test->call.job, &test->direction->grid, false, NULL,
                         (df_destination){.flow = *flow});
    note_plane(out, flow->u, flow);
    note_plane(out, flow->v, flow);
}

/* 1 where a pixel is stopped, 0 where it keeps the spread flow's bits, and else NaN, which fails.
 */
static void still_pixels(const df_kernels *kernels, int width, int variant, record *out) {
    const rig *test = patch_rig(kernels, width, variant);
    const df_flow *plain = &test->direction->flows.current, *flow = &test->direction->flows.spare;
    const df_grid *grid = &test->direction->grid;
    memset(grid->change - DF_GRID_MARGIN, 0, (size_t)(grid->pitch * grid->rows) * sizeof(float));
    memset(grid->contrast - DF_GRID_MARGIN, 0, (size_t)(grid->pitch * grid->rows) * sizeof(float));
    df_densify_separably(&test->call.job, grid, false, NULL, (df_destination){.flow = *plain});
    df_densify_separably(&test->call.job, grid, false, &test->matching,
                         (df_destination){.flow = *flow});
    for (int i = 0; i < width * HEIGHT; i++) {
        const ptrdiff_t at = i / width * flow->stride + i % width;
        const bool kept = flow->u[at] == plain->u[at] && flow->v[at] == plain->v[at];
        const bool stopped = flow->u[at] == 0 && flow->v[at] == 0;
        note(out, kept ? 0 : (stopped ? 1 : NAN));
    }
}

static void fields(const df_kernels *kernels, int width, int variant, record *out) {
    const disflow_map maps[2] = {new_map(width, 3, 8), new_map(width, 3, 8)};
    for (int i = 0; i < 12 * width; i++) {
        df_write_float(maps[i % 2].data, i / 2,
                       i % 23 == 7 ? NAN : (float)(i * i % 41 - 20) * (variant ? 1.7F : 0.07F));
    }
    uint8_t *flags = seeded_bytes((size_t)width, true);
    uint8_t *picture = guarded(3 * (size_t)width, true);
    double sums[DF_SCORE_SUMS] = {0};
    df_uses_of(kernels)->paint_row(df_map_row(&maps[0], 2), width, 9, picture);
    df_uses_of(kernels)->score_row(df_map_row(&maps[0], 2), df_map_row(&maps[1], 2),
                                   variant ? flags : NULL, width, 2 - variant, sums);
    df_uses_of(kernels)->chain_row(df_map_row(&maps[0], 2), flags, 1, &maps[1], NULL);
    for (int i = 0; i < DF_SCORE_SUMS; i++) {
        note(out, (float)sums[i]);
    }
    for (int i = 0; i < 3 * width; i++) {
        const float total = df_read_float(df_map_row(&maps[0], 2), i % (2 * width));
        note(out, (float)picture[i] * 1e-5F); /* so that one level is within the tolerance */
        note(out, isnan(total) ? 999 : total);
        const uint8_t flag = flags[i / 3];
        note(out, flag);
    }
}

static void consistency(const df_kernels *kernels, int width, int variant, record *out) {
    rig *test = open_rig(kernels, rig_method(), width, HEIGHT, false);
    scatter_flow(test, variant ? 30.0F : 0.7F);
    const df_flow_pair *flows = &test->direction->flows;
    const df_flow_pair *other = &test->call.pipeline.directions[1].flows;
    for (int y = 0; y < HEIGHT; y++) {
        const ptrdiff_t at = y * flows->spare.stride;
        for (int x = 0; x < df_round_up(width, DF_BLOCK); x++) {
            flows->spare.v[at + x] = 0.5F;
        }
        kernels->trust_row(&flows->current, &other->current, y, NULL, 0.02F, other->spare.u + at);
        kernels->confidence_row(&flows->current, &other->current, y, 2, width % 2,
                                flows->spare.u + at, flows->spare.v + at);
    }
    note_plane(out, other->spare.u, &flows->spare);
    note_plane(out, flows->spare.u, &flows->spare);
    note_plane(out, flows->spare.v, &flows->spare);
}

static void upscale(const df_kernels *kernels, int width, int variant, record *out) {
    const int channels = 1 + variant % 2;
    const int factor = 1 << variant / 2;
    const df_stretch stretch = {1.0F / (float)factor,
                                0.5F / (float)factor - 0.5F,
                                3,
                                (width + factor - 1) / factor,
                                width,
                                false,
                                0};
    float source[4][160];
    float scratch[1024];
    for (int i = 0; i < 4 * 160; i++) {
        source[i / 160][i % 160] = (float)(i * i % 37) - 18;
    }
    df_output_rows rows = {.count = 1 + width % DF_UPSCALE_ROWS};
    for (int r = 0; r < rows.count; r++) {
        rows.rows[r] = guarded(
            (size_t)width * (size_t)channels * sizeof(float) + (size_t)((width + r) % 3), true);
        rows.shares[r] = width % 8 ? 0.125F + 0.25F * (float)r : 0;
    }
    kernels->upscale_rows(&stretch, (df_vectors){source[0], channels > 1 ? source[1] : NULL},
                          (df_vectors){source[2], source[3]}, &rows, scratch);
    for (int i = 0; i < width * channels * rows.count; i++) {
        note(out, df_read_float(rows.rows[i % rows.count], i / rows.count));
    }
}

/* The second frame is dimmed more and more to the right. The levels stand in for flattened ones. */
static void light(const df_kernels *kernels, int width, int variant, record *out) {
    df_method method = rig_method();
    method.use_color = variant;
    rig *test = open_rig(kernels, method, width, HEIGHT, false);
    scatter_flow(test, 0.1F);
    const df_level *first = test->matching.first, *second = test->matching.second;
    const df_flow *flow = &test->direction->flows.current;
    df_arena arena = {0};
    df_allocate_light_planes(&test->call.job, &arena);
    arena = (df_arena){guarded((size_t)arena.used, false), 0};
    const df_light_planes planes = df_allocate_light_planes(&test->call.job, &arena);
    float dimming[160][2];
    for (int x = 0; x < COUNT_OF(dimming); x++) {
        dimming[x][0] = 0.875F - (float)x / 1024;
        dimming[x][1] = 16;
    }
    for (int y = 0; y < HEIGHT; y++) {
        kernels->relight_row(dimming[0], width, second->pixels + y * second->stride);
        df_pad_row(second, second->pixels + y * second->stride, y);
        note(out, second->pixels[y * second->stride + y % width]);
    }
    note(out, kernels->measure_contrast(first, 1));
    note(out, kernels->measure_contrast(first, 2));
    note(out, kernels->vote_on_light(first, second, flow, planes.buffers->row));
    for (int frame = 0; frame < 2; frame++) {
        const df_level *level = frame ? second : first;
        df_level flat = *level;
        flat.pixels = guarded((size_t)(flat.stride * HEIGHT) * sizeof *flat.pixels, false);
        kernels->flatten_level(level, &planes.buffers[frame], &flat, planes.textures[frame]);
        for (int i = 0; i < width * HEIGHT; i++) {
            const float texture = planes.textures[frame][i / width * flow->stride + i % width];
            note(out, texture / 96); /* of the mean */
            const int16_t pixel = flat.pixels[i / width * flat.stride + i % width];
            note(out, pixel);
        }
    }
    const df_relighting found =
        df_fit_light(&test->call.job, &(df_light_fit){first, second, first, second, flow}, &planes);
    note(out, found.strength);
    note_plane(out, found.gain, flow);
}

/* Every seventh pixel of the middle row is white, and every other one of those in both frames. */
static void stuck(const df_kernels *kernels, int width, int variant, record *out) {
    int16_t rows[6][256] = {0};
    const int16_t *frames[6];
    for (int r = 0; r < 6; r++) {
        frames[r] = rows[r] + DF_BLOCK;
        for (int x = 0; x < width; x++) {
            const bool is_white = r % 3 == 1 && x % (r < 3 ? 7 : 14) == variant;
            rows[r][DF_BLOCK + x] =
                (int16_t)((is_white ? 255 : x % 9 + 10 * r) * DF_GREY | DF_HAS_DATA);
        }
    }
    uint32_t bits[6] = {0};
    df_speck_counts counts = {0};
    kernels->find_stuck_pixels(frames, frames + 3, width, bits, &counts);
    for (int x = 0; x < width; x++) {
        const bool is_stuck = x % 14 == variant && x > 0 && x < width - 1;
        CHECK((bits[x / 32] >> x % 32 & 1) == is_stuck, "column %d of %d", x, width);
    }
    note(out, (float)counts.specks);
    note(out, (float)counts.stuck);
}

/* Each kind of network, on a grid of the presets' stride and on a closer one. */
static void votes(const df_kernels *kernels, int width, int variant, record *out) {
    const df_vote_kind kind = (df_vote_kind)(variant % DF_VOTE_KINDS);
    df_method method = rig_method();
    method.patch_stride = variant < DF_VOTE_KINDS ? 4 : 3;
    rig *test = open_rig(kernels, method, 3 * width, 2 * HEIGHT, kind == DF_STEREO_VOTE);
    scatter_flow(test, 0.5F);
    const df_grid *grid = &test->direction->grid;
    const df_flow shape = {.stride = grid->pitch, .width = grid->columns, .height = grid->rows};
    vote(test, kind, false);
    note_plane(out, grid->grey, &shape);
    note_plane(out, grid->change, &shape);
    note_plane(out, grid->contrast, &shape);
    note_plane(out, grid->flow.u, &shape);
    note_plane(out, grid->flow.v, &shape);
    for (int i = 0; i < grid->rows * grid->columns; i++) { /* only their ratios matter */
        note(out, 0.1F * log2f(grid->weight[i / grid->columns * grid->pitch + i % grid->columns]));
    }
}

static void match_counts(const df_kernels *kernels, int width, int variant, record *out) {
    rig *test = open_rig(kernels, rig_method(), 4 * width, HEIGHT, false);
    scatter_flow(test, variant ? 2 : 0.1F);
    const df_match_quality decision =
        df_measure_match_quality(&test->call.job, &test->direction->grid);
    note(out, decision.quality);
    note(out, decision.matched_share);
    note(out, decision.noise.grey_levels);
    note(out, decision.noise.pixels);
}

static void pixel_rows(const df_kernels *kernels, int width, int variant, record *out) {
    const int channels = 3 + variant;
    uint8_t grey[256];
    kernels->grey_row(seeded_bytes((size_t)width * (size_t)channels, true), width, channels, 0,
                      grey);
    int16_t pixels[256];
    for (int x = 0; x < COUNT_OF(pixels); x++) {
        pixels[x] = (int16_t)((x / 41 + variant) % 2 * DF_HAS_DATA);
    }
    for (int x = 0; x < width; x++) {
        note(out, grey[x]);
        note(out, (float)kernels->find_pixel(pixels, x, width, x % 2));
    }
}

static void tiles(const df_kernels *kernels, int width, int variant, record *out) {
    df_method method = rig_method();
    method.use_color = variant;
    rig *test = open_rig(kernels, method, width, HEIGHT, false);
    scatter_flow(test, 0.7F);
    const df_flow_pair *flows = &test->direction->flows;
    df_flow coarser = test->call.pipeline.directions[1].flows.current;
    coarser.width = (width + 1) / 2;
    for (int y = 0; y < HEIGHT; y++) {
        for (int x = 0; y % DF_TILE_HEIGHT == 0 && x < width; x += DF_TILE_WIDTH) {
            const df_tile_survey tile =
                kernels->survey_tile(test->matching.first, test->matching.second, x, y);
            note(out, tile.change);
            note(out, tile.worst_change);
            note(out, tile.coherent);
            note(out, tile.stirred);
            note(out, tile.texture);
            note(out, kernels->tile_speed(&coarser, x / 2, y / 2));
        }
        kernels->inherit_row(&coarser, coarser.v, 0.6F, y, &flows->current);
    }
    note_plane(out, flows->current.u, &flows->current);
}

static void votes_match(void) { compare(votes, 2 * DF_VOTE_KINDS, 0.003F, 0, 1); }
static void match_counts_match(void) { compare(match_counts, 2, 0.003F, 0, 1); }
static void pixel_rows_match(void) { compare(pixel_rows, 2, 0, 0, 1); }
static void tiles_match(void) { compare(tiles, 2, 1e-4F, 0, 1); }
static void stuck_pixels_match(void) { compare(stuck, 2, 0, 0, 1); }
static void light_matches(void) { compare(light, 2, 0.002F, 0, 1); }
static void import_matches(void) { compare(import, 16, 1e-6F, 0, 1); }
static void halving_matches(void) { compare(halve, 4, 0, 0, 1); }
static void quartering_matches(void) { compare(quarter, 2, 0, 0, 1); }
static void search_matches(void) { compare(search, COUNT_OF(patch_kinds), 0.01F, 0.02F, 20); }
static void densification_matches(void) {
    compare(densify, COUNT_OF(patch_kinds), 0.002F, 0.001F, 5);
}
static void refinement_matches(void) { compare(refine, 20, 0.01F, 0.001F, 5); }
static void medians_match(void) { compare(medians, 4, 0.002F, 0.002F, 250); }
static void consistency_matches(void) { compare(consistency, 2, 0.001F, 0, 1); }
static void separable_densification_matches(void) {
    compare(spread, COUNT_OF(patch_kinds), 0.002F, 0, 1);
}
static void the_same_pixels_stand_still(void) {
    compare(still_pixels, COUNT_OF(patch_kinds), 0.25F, 0.002F, 4);
}
static void fields_match(void) { compare(fields, 2, 2e-5F, 0, 1); }
static void upscaling_matches(void) { compare(upscale, 16, 1e-5F, 0, 1); }

static void run_all(void) {
    RUN(import_matches);
    RUN(halving_matches);
    RUN(quartering_matches);
    RUN(stuck_pixels_match);
    RUN(light_matches);
    RUN(votes_match);
    RUN(match_counts_match);
    RUN(pixel_rows_match);
    RUN(tiles_match);
    RUN(search_matches);
    RUN(densification_matches);
    RUN(refinement_matches);
    RUN(medians_match);
    RUN(consistency_matches);
    RUN(upscaling_matches);
    RUN(separable_densification_matches);
    RUN(the_same_pixels_stand_still);
    RUN(fields_match);
}

int main(void) { return check_each_set(run_all); }
