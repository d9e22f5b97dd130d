/* SPDX-License-Identifier: Apache-2.0 */
#include "pyramid/pyramid.h"

#include <string.h>

#include "base/job.h"

enum { SAMPLED_BANDS = 4, BAND_ROWS = 2, RING_ROWS = 3 };
/* The sample must hold this many stuck pixels, and one for this many specks. In a picture of noise,
 * one speck in a hundred stays by chance. */
enum { LEAST_STUCK = 3, SPECKS_PER_STUCK = 12 };
#define NANOSECONDS_PER_PIXEL 0.4

static int words_in_row(const df_job *job) { return (job->width + 31) / 32; }
static ptrdiff_t ring_stride(const df_job *job) {
    return df_round_up(job->width, DF_BLOCK) + 2 * DF_BLOCK;
}

df_stuck_pixels df_allocate_stuck_pixels(const df_job *job, df_arena *arena) {
    const uint64_t words = (uint64_t)words_in_row(job) * (uint64_t)job->height;
    return (df_stuck_pixels){.bits = df_allocate(arena, words * sizeof(uint32_t))};
}

size_t df_stuck_scratch(const df_job *job) {
    return (size_t)ring_stride(job) * 2 * RING_ROWS * sizeof(int16_t);
}

typedef struct frame_pair {
    const disflow_image *frames[2];
    df_range range;
    df_speck_counts *counts; /* of each sampled band */
} frame_pair;

static int16_t *ring_row(const df_job *job, void *scratch, int frame, int y) {
    return (int16_t *)scratch + (frame * RING_ROWS + (y + 1) % RING_ROWS) * ring_stride(job) +
           DF_BLOCK;
}

static void read_row(const df_job *job, const frame_pair *pair, int y, void *scratch) {
    for (int i = 0; i < 2; i++) {
        int16_t *row = ring_row(job, scratch, i, y);
        const int inside = df_clamp(y, 0, job->height - 1);
        job->kernels->import_row(pair->frames[i], inside, pair->frames[i]->channels > 1 ? -1 : 0,
                                 pair->range, df_mask_row(job->mask, inside), row);
        memset(row - DF_BLOCK, 0, DF_BLOCK * sizeof *row);
        memset(row + job->width, 0,
               (size_t)(ring_stride(job) - DF_BLOCK - job->width) * sizeof *row);
    }
}

static void scan(const df_job *job, const frame_pair *pair, int begin, int end, void *scratch,
                 df_speck_counts *counts) {
    read_row(job, pair, begin - 1, scratch);
    read_row(job, pair, begin, scratch);
    for (int y = begin; y < end; y++) {
        read_row(job, pair, y + 1, scratch);
        const int16_t *rows[2][RING_ROWS];
        for (int i = 0; i < 2 * RING_ROWS; i++) {
            rows[i / RING_ROWS][i % RING_ROWS] =
                ring_row(job, scratch, i / RING_ROWS, y - 1 + i % RING_ROWS);
        }
        uint32_t *bits = job->stuck.bits + (ptrdiff_t)y * words_in_row(job);
        memset(bits, 0, (size_t)words_in_row(job) * sizeof *bits);
        job->kernels->find_stuck_pixels(rows[0], rows[1], job->width, bits, counts);
    }
}

static void scan_rows(const df_job *job, const void *argument, int begin, int end, void *scratch) {
    scan(job, argument, begin, end, scratch, &(df_speck_counts){0});
}

static int top_of_band(const df_job *job, int band) {
    return band * job->height / SAMPLED_BANDS + job->height / (2 * SAMPLED_BANDS);
}

static void scan_bands(const df_job *job, const void *argument, int begin, int end, void *scratch) {
    const frame_pair *pair = argument;
    for (int band = begin; band < end; band++) {
        const int top = top_of_band(job, band);
        const int next = df_min(top_of_band(job, band + 1), job->height);
        scan(job, pair, top, df_min(top + BAND_ROWS, next), scratch, &pair->counts[band]);
    }
}

bool df_find_stuck_pixels(const df_job *job, const disflow_image *first,
                          const disflow_image *second, df_range range) {
    assert(job->stuck.bits && first->width == job->width);
    df_speck_counts bands[SAMPLED_BANDS] = {0}, counts = {0};
    const frame_pair pair = {{first, second}, range, bands};
    df_parallel(job, SAMPLED_BANDS,
                NANOSECONDS_PER_PIXEL * job->width * SAMPLED_BANDS * (BAND_ROWS + 2), scan_bands,
                &pair);
    for (int band = 0; band < SAMPLED_BANDS; band++) {
        counts.specks += bands[band].specks;
        counts.stuck += bands[band].stuck;
    }
    if (counts.stuck < LEAST_STUCK || counts.stuck * SPECKS_PER_STUCK < counts.specks) {
        return false;
    }
    df_parallel(job, job->height, NANOSECONDS_PER_PIXEL * job->width * job->height, scan_rows,
                &pair);
    return true;
}

void df_repair_row(const df_job *job, int y, int16_t *row) {
    assert(job->stuck.found && y >= 0 && y < job->height);
    const uint32_t *bits = job->stuck.bits + (ptrdiff_t)y * words_in_row(job);
    for (int word = 0; word < words_in_row(job); word++) {
        for (uint32_t rest = bits[word]; rest; rest &= rest - 1) {
            int16_t *pixel = row + word * 32 + __builtin_ctz(rest);
            *pixel =
                (int16_t)(((pixel[-1] + pixel[1]) / 2 & ~DF_HAS_DATA) | (*pixel & DF_HAS_DATA));
        }
    }
}
