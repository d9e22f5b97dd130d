/* SPDX-License-Identifier: Apache-2.0 */
#include "pyramid/pyramid.h"

#include <stdatomic.h>
#include <string.h>

#include "base/checks.h"
#include "base/job.h"
#include "base/sample.h"
#include "common/levels.h"

enum { RING_ROWS = 4, GREY_RING_ROWS = 8 };
enum { PREFETCH_ROWS = 8 }; /* of the frame */

/* For a sample of the caller's frame, and for one of a stored level. */
#define FRAME_NANOSECONDS 0.07
#define LEVEL_NANOSECONDS 0.12

static ptrdiff_t level_stride(const df_job *job, int scale) {
    return df_round_up(df_level_side(job->width, scale) + 2 * df_padding(job->patch_size),
                       DF_BLOCK);
}

static df_pyramid_shape shape_for(const df_job *job) {
    return (df_pyramid_shape){job->width,
                              job->height,
                              job->channels,
                              job->finest,
                              job->coarsest,
                              job->low_pass_scale,
                              df_padding(job->patch_size)};
}

static bool fits(const df_pyramid *pyramid, const df_job *job) {
    const df_pyramid_shape shape = shape_for(job);
    return pyramid->memory.start && memcmp(&shape, &pyramid->shape, sizeof shape) == 0;
}

/* Rows share their padding: the left of one is the end of the right of the one before. */
static uint64_t lay_out(df_pyramid *pyramid, const df_job *job, df_arena arena) {
    const int padding = df_padding(job->patch_size);
    for (int scale = job->finest; scale <= job->coarsest; scale++) {
        df_level *level = &pyramid->levels[scale];
        level->width = df_level_side(job->width, scale);
        level->height = df_level_side(job->height, scale);
        level->channels = job->channels;
        level->stride = level_stride(job, scale);
        level->channel_stride = level->stride * (level->height + 2 * padding);
        int16_t *start = df_allocate(
            &arena, (uint64_t)level->channel_stride * (uint64_t)job->channels * sizeof *start);
        level->pixels = start ? start + padding * level->stride : NULL;
    }
    return arena.used;
}

disflow_status df_reserve_pyramid(df_pyramid *pyramid, const df_job *job,
                                  const disflow_allocator *allocator, disflow_error *error) {
    if (!fits(pyramid, job)) {
        const uint64_t size = lay_out(pyramid, job, (df_arena){0});
        DF_TRY(df_reserve(&pyramid->memory, allocator, size, error));
        lay_out(pyramid, job, (df_arena){pyramid->memory.start, 0});
        memset(pyramid->memory.start, 0, (size_t)size);
        pyramid->shape = shape_for(job);
    }
    return DISFLOW_OK;
}

void df_copy_pyramid(const df_job *job, const df_pyramid *from, df_pyramid *to) {
    assert(from->memory.size == to->memory.size);
    memcpy(to->memory.start, from->memory.start, from->memory.size);
    to->last_given = from->last_given;
    for (int scale = job->finest; scale <= job->coarsest; scale++) {
        to->levels[scale].has_holes = from->levels[scale].has_holes;
    }
}

/* Builds level scale from level base: an image of the caller's, or else the stored level before. */
typedef struct build {
    const disflow_image *image;
    df_range range;
    df_pyramid *pyramid;
    int base, scale;
    atomic_bool *has_holes;
} build;

/* The last rows of the levels between base and scale, which pass through the cache only. */
typedef struct row_rings {
    int16_t *rows[DF_LEVELS];
    ptrdiff_t strides[DF_LEVELS];
    int held[DF_LEVELS][RING_ROWS];
    bool has_holes[DF_LEVELS][RING_ROWS];
    int channel;
    uint8_t *grey; /* the same for a colour frame's rows, as grey bytes */
    int held_grey[GREY_RING_ROWS];
} row_rings;

static ptrdiff_t grey_stride(const df_job *job) { return df_round_up(job->width, 2 * DF_BLOCK); }

static uint64_t lay_out_rings(const df_job *job, row_rings *rings, df_arena arena) {
    df_allocate(&arena, DF_BLOCK * sizeof(int16_t));
    for (int scale = 0; scale < job->finest; scale++) {
        const ptrdiff_t stride = rings->strides[scale] = level_stride(job, scale);
        rings->rows[scale] = df_allocate(&arena, (uint64_t)stride * RING_ROWS * sizeof(int16_t));
    }
    rings->grey = df_allocate(&arena, (uint64_t)grey_stride(job) * GREY_RING_ROWS);
    return arena.used;
}

size_t df_pyramid_scratch(const df_job *job) {
    row_rings rings;
    return (size_t)lay_out_rings(job, &rings, (df_arena){0});
}

/* Gives pixels without data the values between their row's neighbours, so that a hole's rim is not
 * an edge to the filters. They stay marked. */
static void interpolate_holes(const df_job *job, int16_t *row, int width) {
    for (int begin, end = 0; (begin = job->kernels->find_pixel(row, end, width, false)) < width;) {
        end = job->kernels->find_pixel(row, begin, width, true);
        const int after_row = begin > 0 ? row[begin - 1] : 128 * DF_GREY;
        const int right = end < width ? row[end] : after_row;
        const int left = begin > 0 ? row[begin - 1] : right;
        const float slope = (float)(right - left) / (float)(end - begin + 1);
        for (int x = begin; x < end; x++) {
            row[x] = (int16_t)((left + (int)(slope * (float)(x - begin + 1))) & ~DF_HAS_DATA);
        }
    }
}

/* These return whether the row may have pixels without data. */
static bool make_row(const df_job *job, const build *work, row_rings *rings, int scale, int y,
                     int16_t *out);

/* NOLINTNEXTLINE(misc-no-recursion): one call deep per level */
static bool get_row(const df_job *job, const build *work, row_rings *rings, int scale, int y,
                    const int16_t **out) {
    if (!work->image) {
        const df_level *level = &work->pyramid->levels[scale];
        *out = level->pixels + rings->channel * level->channel_stride + y * level->stride;
        return level->has_holes &&
               job->kernels->find_pixel(*out, 0, level->width, false) < level->width;
    }
    const unsigned slot = (unsigned)y % RING_ROWS;
    int16_t *row = rings->rows[scale] + slot * rings->strides[scale];
    if (rings->held[scale][slot] != y) {
        rings->held[scale][slot] = y;
        rings->has_holes[scale][slot] = make_row(job, work, rings, scale, y, row);
    }
    *out = row;
    return rings->has_holes[scale][slot];
}

static const uint8_t *get_bytes(const df_job *job, const disflow_image *image, row_rings *rings,
                                int y) {
    if (image->channels == 1) {
        return df_image_row(image, y);
    }
    const unsigned slot = (unsigned)y % GREY_RING_ROWS;
    uint8_t *row = rings->grey + slot * grey_stride(job);
    if (rings->held_grey[slot] != y) {
        rings->held_grey[slot] = y;
        job->kernels->grey_row(df_image_row(image, y), image->width, image->channels, image->stride,
                               row);
    }
    return row;
}

/* Those rows of level `scale` as grey bytes, if it is the caller's and they need no import. */
static bool get_byte_rows(const df_job *job, const build *work, row_rings *rings, int scale,
                          const int *source_y, int count, const uint8_t **rows) {
    bool has_bytes = work->image && scale == work->base && work->image->depth == DISFLOW_U8 &&
                     job->channels == 1 && !job->stuck.found;
    for (int r = 0; job->mask->bytes && r < count; r++) {
        has_bytes = has_bytes && !df_mask_row(job->mask, source_y[r]);
    }
    for (int r = 0; has_bytes && r < count; r++) {
        rows[r] = get_bytes(job, work->image, rings, source_y[r]);
    }
    return has_bytes;
}

/* A colour frame is prefetched as it is greyed. */
static ptrdiff_t prefetch_distance(const disflow_image *image) {
    return image->channels == 1 ? PREFETCH_ROWS * image->stride : 0;
}

/* Halves four rows of level `from` without making them, if they are plain averages of bytes. */
static bool quarter_row(const df_job *job, const build *work, row_rings *rings, int from,
                        const int half_y[4], int16_t *out) {
    const int last = df_level_side(job->height, from - 1) - 1;
    int source_y[8];
    for (int r = 0; r < 8; r++) {
        source_y[r] = df_min(2 * half_y[r / 2] + r % 2, last);
    }
    const uint8_t *bytes[8];
    if (!get_byte_rows(job, work, rings, from - 1, source_y, 8, bytes)) {
        return false;
    }
    rings->held[from][0] = -1; /* it serves as scratch */
    job->kernels->quarter_bytes(bytes, work->image->width, prefetch_distance(work->image),
                                rings->rows[from], out);
    return true;
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static bool halve_row(const df_job *job, const build *work, row_rings *rings, int from, int y,
                      int16_t *out) {
    const int width = df_level_side(job->width, from);
    const int last = df_level_side(job->height, from) - 1;
    const int first_blurred = job->low_pass_scale;
    const int outer = first_blurred > 0 && from + 1 >= first_blurred;
    const int source_y[4] = {df_max(2 * y - 1, 0), 2 * y, df_min(2 * y + 1, last),
                             df_min(2 * y + 2, last)};
    if (from > 0 && from + 1 == first_blurred &&
        quarter_row(job, work, rings, from, source_y, out)) {
        return false;
    }
    const uint8_t *bytes[4];
    if (get_byte_rows(job, work, rings, from, source_y, 4, bytes)) {
        job->kernels->halve_bytes(bytes, width, outer, prefetch_distance(work->image), out);
        return false;
    }
    const int16_t *pixels[4];
    bool has_holes = false;
    for (int r = 0; r < 4; r++) {
        has_holes |= get_row(job, work, rings, from, source_y[r], &pixels[r]);
    }
    (has_holes ? job->kernels->halve_with_holes : job->kernels->halve_pixels)(pixels, width, outer,
                                                                              out);
    return has_holes;
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static bool make_row(const df_job *job, const build *work, row_rings *rings, int scale, int y,
                     int16_t *out) {
    const int width = df_level_side(job->width, scale);
    const bool to_grey = work->image && work->image->channels > 1 && job->channels == 1;
    const bool has_holes =
        work->image && scale == work->base
            ? job->kernels->import_row(work->image, y, to_grey ? -1 : rings->channel, work->range,
                                       df_mask_row(job->mask, y), out)
            : halve_row(job, work, rings, scale - 1, y, out);
    if (work->image && scale == 0 && job->stuck.found) {
        df_repair_row(job, y, out);
    }
    if (has_holes && scale == work->scale) {
        interpolate_holes(job, out, width);
    }
    if (scale != work->scale) {
        df_pad_for_halving(out, width);
    }
    return has_holes;
}

static void build_rows(const df_job *job, const build *work, int begin, int end, void *scratch) {
    const df_level *level = &work->pyramid->levels[work->scale];
    row_rings rings;
    lay_out_rings(job, &rings, (df_arena){scratch, 0});
    for (rings.channel = 0; rings.channel < level->channels; rings.channel++) {
        memset(rings.held, -1, sizeof rings.held);
        memset(rings.held_grey, -1, sizeof rings.held_grey);
        for (int y = begin; y < end; y++) {
            int16_t *row =
                level->pixels + rings.channel * level->channel_stride + y * level->stride;
            for (int x = 0; x < level->stride;
                 x += DF_BLOCK) { /* the next row: outputs evict the levels */
                __builtin_prefetch(row + level->stride + x, 1);
            }
            if (make_row(job, work, &rings, work->scale, y, row)) {
                atomic_store_explicit(work->has_holes, true, memory_order_relaxed);
            }
            /* A row late: reading back a wide store at once would stall. */
            if (y > begin) {
                df_pad_row(level, row - level->stride, y - 1);
            }
            if (y == end - 1) {
                df_pad_row(level, row, y);
            }
        }
    }
}

/* One level of one or two frames. A task has the same rows of both, as it will in the search. */
typedef struct builds {
    build each[2];
    int count;
} builds;

static void build_rows_of_each(const df_job *job, const void *argument, int begin, int end,
                               void *scratch) {
    const builds *all = argument;
    for (int i = 0; i < all->count; i++) {
        build_rows(job, &all->each[i], begin, end, scratch);
    }
}

static void build_levels(const df_job *job, builds all) {
    const int scale = all.each->scale, count = all.count;
    assert(count == 1 || count == 2);
    atomic_bool has_holes[2] = {false, false};
    double nanoseconds = 0;
    for (int i = 0; i < count; i++) {
        build *work = &all.each[i];
        work->has_holes = &has_holes[i];
        nanoseconds += (work->image ? FRAME_NANOSECONDS : LEVEL_NANOSECONDS) * job->channels *
                       df_level_side(job->width, work->base) *
                       df_level_side(job->height, work->base);
    }
    df_parallel(job, df_level_side(job->height, scale), nanoseconds, build_rows_of_each, &all);
    for (int i = 0; i < count; i++) {
        all.each[i].pyramid->levels[scale].has_holes = has_holes[i];
    }
    df_charge(job, DISFLOW_STEP_PYRAMID, scale);
}

static build from_level_before(df_pyramid *pyramid, int scale) {
    return (build){.pyramid = pyramid, .base = scale - 1, .scale = scale};
}

void df_build_levels_above(const df_job *job, int base, df_pyramid *pyramid) {
    assert(base >= pyramid->shape.finest && job->coarsest <= pyramid->shape.coarsest);
    pyramid->last_given = df_min(pyramid->last_given, base);
    for (int scale = base + 1; scale <= job->coarsest; scale++) {
        build_levels(job, (builds){{from_level_before(pyramid, scale)}, 1});
    }
}

void df_build_pyramids(const df_job *job, const df_source sources[2], df_range range,
                       df_pyramid pyramids[2]) {
    const int count = 2;
    for (int i = 0; i < count; i++) {
        assert(sources[i].count > 0 && fits(&pyramids[i], job));
        pyramids[i].last_given = df_min(sources[i].count - 1, job->coarsest);
    }
    for (int scale = job->finest; scale <= job->coarsest; scale++) {
        builds all = {.count = count};
        for (int i = 0; i < count; i++) {
            const int base = df_min(scale, pyramids[i].last_given);
            all.each[i] =
                scale == job->finest || base == scale
                    ? (build){&sources[i].levels[base], range, &pyramids[i], base, scale, NULL}
                    : from_level_before(&pyramids[i], scale);
        }
        build_levels(job, all);
    }
}
