#include "steps/pyramid.h"

#include <string.h>

#include "base/error.h"
#include "base/sample.h"
#include "steps/holes.h"
#include "steps/parallel.h"

/* Pixels this close to a level repeat its edge, for the filters; the rest of the padding is 0. */
enum { EDGE = 4, RING_ROWS = 4 };

static ptrdiff_t level_stride(int width) { return df_round_up(width + 2 * DF_PADDING, DF_BLOCK); }

static df_pyramid_shape shape_for(const df_job *job) {
    return (df_pyramid_shape){job->width,  job->height,   job->channels,
                              job->finest, job->coarsest, job->settings->low_pass_scale};
}

bool df_pyramid_fits(const df_pyramid *pyramid, const df_job *job) {
    const df_pyramid_shape shape = shape_for(job);
    return pyramid->memory.start && memcmp(&shape, &pyramid->shape, sizeof shape) == 0;
}

/* Rows share their padding: the left of one is the end of the right of the one before. */
static uint64_t lay_out(df_pyramid *pyramid, const df_job *job, df_carver carver) {
    for (int scale = job->finest; scale <= job->coarsest; scale++) {
        df_level *level = &pyramid->levels[scale];
        level->width = df_level_side(job->width, scale);
        level->height = df_level_side(job->height, scale);
        level->channels = job->channels;
        level->stride = level_stride(level->width);
        level->channel_stride = level->stride * (level->height + 2 * DF_PADDING);
        int16_t *start = df_carve(
            &carver, (uint64_t)level->channel_stride * (uint64_t)job->channels * sizeof *start);
        level->pixels = start ? start + DF_PADDING * level->stride : NULL;
    }
    return carver.used;
}

disflow_status df_reserve_pyramid(df_pyramid *pyramid, const df_job *job,
                                  const disflow_allocator *allocator, disflow_error *error) {
    if (!df_pyramid_fits(pyramid, job)) {
        const uint64_t size = lay_out(pyramid, job, (df_carver){0});
        DF_TRY(df_reserve(&pyramid->memory, allocator, size, error));
        lay_out(pyramid, job, (df_carver){pyramid->memory.start, 0});
        memset(pyramid->memory.start, 0, (size_t)size);
        pyramid->shape = shape_for(job);
    }
    return DISFLOW_OK;
}

float df_level_origin(const df_pyramid *pyramid, int scale) {
    return 0.5F * (float)((1 << scale) - (1 << df_min(scale, pyramid->last_given)));
}

/* Builds level scale from level base: an image of the caller's, or else the stored level before. */
typedef struct build {
    const disflow_image *image;
    df_range range;
    const df_pyramid *pyramid;
    int base, scale;
    bool has_holes;
} build;

/* The last rows of the levels between base and scale, which pass through the cache only. */
typedef struct row_rings {
    int16_t *rows[DF_LEVELS];
    int held[DF_LEVELS][RING_ROWS];
    int channel;
} row_rings;

static uint64_t lay_out_rings(const df_job *job, row_rings *rings, df_carver carver) {
    df_carve(&carver, DF_BLOCK * sizeof(int16_t));
    for (int scale = 0; scale < job->finest; scale++) {
        const ptrdiff_t stride = level_stride(df_level_side(job->width, scale));
        rings->rows[scale] = df_carve(&carver, (uint64_t)stride * RING_ROWS * sizeof(int16_t));
    }
    return carver.used;
}

size_t df_pyramid_scratch(const df_job *job) {
    row_rings rings;
    return (size_t)lay_out_rings(job, &rings, (df_carver){0});
}

/* On the right, this also covers whatever a kernel's last vector left there. */
static void pad_row(int16_t *row, int width) {
    typedef int16_t eight __attribute__((vector_size(16), aligned(2), may_alias));
    *(eight *)(row - 8) = (int16_t)(row[0] & ~DF_HAS_DATA) - (eight){0};
    const eight right = (int16_t)(row[width - 1] & ~DF_HAS_DATA) - (eight){0};
    for (int i = 0; i < DF_BLOCK; i += 8) {
        *(eight *)(row + width + i) = right;
    }
}

static void make_row(const df_job *job, const build *work, row_rings *rings, int scale, int y,
                     int16_t *out);

/* NOLINTNEXTLINE(misc-no-recursion): one call deep per level */
static const int16_t *get_row(const df_job *job, const build *work, row_rings *rings, int scale,
                              int y) {
    if (!work->image) {
        const df_level *level = &work->pyramid->levels[scale];
        return level->pixels + rings->channel * level->channel_stride + y * level->stride;
    }
    int16_t *row = rings->rows[scale] +
                   (unsigned)y % RING_ROWS * level_stride(df_level_side(job->width, scale));
    if (rings->held[scale][(unsigned)y % RING_ROWS] != y) {
        rings->held[scale][(unsigned)y % RING_ROWS] = y;
        make_row(job, work, rings, scale, y, row);
    }
    return row;
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static void halve_row(const df_job *job, const build *work, row_rings *rings, int from, int y,
                      int16_t *out) {
    const disflow_image *image = work->image;
    const int width = df_level_side(job->width, from);
    const int last = df_level_side(job->height, from) - 1;
    const int outer =
        job->settings->low_pass_scale > 0 && from + 1 >= job->settings->low_pass_scale;
    const bool from_bytes =
        image && from == work->base && image->depth == DISFLOW_U8 && image->channels == 1;
    const uint8_t *bytes[4];
    const int16_t *pixels[4];
    for (int r = 0; r < 4; r++) {
        const int source_y = df_clamp(2 * y - 1 + r, 0, last);
        if (from_bytes) {
            bytes[r] = df_image_row(image, source_y);
        } else {
            pixels[r] = get_row(job, work, rings, from, source_y);
        }
    }
    if (from_bytes) {
        job->kernels->halve_bytes(bytes, width, outer, out);
    } else if (work->has_holes) {
        df_halve_with_holes(pixels, width, outer, out);
    } else {
        job->kernels->halve_pixels(pixels, width, outer, out);
    }
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static void make_row(const df_job *job, const build *work, row_rings *rings, int scale, int y,
                     int16_t *out) {
    const int width = df_level_side(job->width, scale);
    if (scale == work->base) {
        const bool to_grey = work->image->channels > 1 && job->channels == 1;
        job->kernels->import_row(work->image, y, to_grey ? -1 : rings->channel, work->range, out);
    } else {
        halve_row(job, work, rings, scale - 1, y, out);
    }
    if (work->has_holes) {
        df_bridge_holes(out, width);
    }
    pad_row(out, width);
}

static void repeat_row(const int16_t *row, int width, ptrdiff_t step, int16_t *out) {
    for (int x = -EDGE; x < width + EDGE; x++) {
        out[x] = (int16_t)(row[x] & ~DF_HAS_DATA);
    }
    for (int i = 1; i < EDGE; i++) {
        memcpy(out + i * step - EDGE, out - EDGE, (size_t)(width + 2 * EDGE) * sizeof *out);
    }
}

static void build_rows(const df_job *job, const void *argument, int begin, int end, void *scratch) {
    const build *work = argument;
    const df_level *level = &work->pyramid->levels[work->scale];
    row_rings rings;
    lay_out_rings(job, &rings, (df_carver){scratch, 0});
    for (rings.channel = 0; rings.channel < level->channels; rings.channel++) {
        memset(rings.held, -1, sizeof rings.held);
        for (int y = begin; y < end; y++) {
            int16_t *row =
                level->pixels + rings.channel * level->channel_stride + y * level->stride;
            make_row(job, work, &rings, work->scale, y, row);
            if (y == 0) {
                repeat_row(row, level->width, -level->stride, row - level->stride);
            }
            if (y == level->height - 1) {
                repeat_row(row, level->width, level->stride, row + level->stride);
            }
        }
    }
}

static bool image_has_holes(const df_job *job, const disflow_image *image) {
    for (int y = 0; image->depth == DISFLOW_F32 && y < image->height; y++) {
        if (job->kernels->row_has_holes(df_image_row(image, y), image->width * image->channels)) {
            return true;
        }
    }
    return false;
}

void df_build_pyramid(const df_job *job, df_source source, df_range range, df_pyramid *pyramid) {
    pyramid->last_given = source.count - 1;
    for (int scale = job->finest; scale <= job->coarsest; scale++) {
        df_level *level = &pyramid->levels[scale];
        build work = {.range = range, .pyramid = pyramid, .base = scale - 1, .scale = scale};
        if (scale == job->finest || scale < source.count) {
            work.base = df_min(scale, source.count - 1);
            work.image = &source.levels[work.base];
        }
        level->has_holes = work.has_holes =
            work.image ? image_has_holes(job, work.image) : level[-1].has_holes;
        const double samples =
            (double)df_level_side(job->width, work.base) * df_level_side(job->height, work.base);
        df_parallel(job, level->height, samples * job->channels * (work.image ? 0.07 : 0.12),
                    build_rows, &work);
        df_charge(job, DISFLOW_STEP_PYRAMID, scale);
    }
}
