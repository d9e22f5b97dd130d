/* SPDX-License-Identifier: Apache-2.0 */
#include "uses/track/comparison.h"

#include "base/sample.h"

static void read_level(const df_job *job, const df_level *level, int left, int top,
                       df_window *out) {
    /* A window that is further out has no data either. */
    left = df_clamp(left, -DF_WINDOW_PITCH, level->width);
    top = df_clamp(top, -DF_WINDOW_ROWS, level->height);
    df_uses_of(job->kernels)
        ->load_window(level->pixels + level->channels / 2 * level->channel_stride +
                          top * level->stride + left,
                      level->stride, out);
}

static void read_frame(const df_job *job, const df_picture *picture, int left, int top,
                       df_window *out) {
    const disflow_image *frame = picture->frame;
    const int begin = df_max(left, 0), end = df_min(left + DF_WINDOW_PITCH, frame->width);
    enum { ROOM = 3 * DF_BLOCK }; /* for whole vectors, from any column */
    int16_t pixels[DF_WINDOW_ROWS][ROOM];
    memset(pixels, 0, sizeof pixels);
    if (begin < end) {
        disflow_image part = *frame;
        part.data = df_image_row(frame, 0) +
                    (ptrdiff_t)begin * frame->channels * df_depth_bytes(frame->depth);
        part.width = end - begin;
        for (int y = df_max(top, 0); y < df_min(top + DF_WINDOW_ROWS, frame->height); y++) {
            const uint8_t *mask = df_mask_row(job->mask, y);
            job->kernels->import_row(&part, y, frame->channels > 1 ? -1 : 0, picture->range,
                                     mask ? mask + begin : NULL, pixels[y - top] + (begin - left));
        }
    }
    df_uses_of(job->kernels)->load_window(pixels[0], ROOM, out);
}

void df_read_window(const df_job *job, const df_picture *picture, int x, int y, df_window *out) {
    assert(picture->level || picture->frame);
    const int left = x - DF_WINDOW_CENTRE, top = y - DF_WINDOW_CENTRE;
    const disflow_image *frame = picture->frame;
    if (picture->level) {
        read_level(job, picture->level, left, top, out);
    } else if (frame->depth == DISFLOW_U8 && frame->channels == 1 && !job->mask->bytes &&
               left >= 0 && top >= 0 && left + DF_WINDOW_PITCH <= frame->width &&
               top + DF_WINDOW_ROWS <= frame->height) {
        df_uses_of(job->kernels)
            ->load_byte_window(df_image_row(frame, top) + left, frame->stride, out);
    } else {
        read_frame(job, picture, left, top, out);
    }
}

void df_prefetch_window(const disflow_image *frame, int x, int y) {
    const ptrdiff_t pixel = (ptrdiff_t)frame->channels * df_depth_bytes(frame->depth);
    const int left = df_clamp(x - DF_WINDOW_CENTRE, 0, frame->width - 1);
    const int right = df_min(left + DF_WINDOW_PITCH, frame->width) - 1;
    const int top = df_max(y - DF_WINDOW_CENTRE, 0);
    for (int row = top; row < df_min(top + DF_WINDOW_ROWS, frame->height); row++) {
        __builtin_prefetch(df_image_row(frame, row) + left * pixel);
        __builtin_prefetch(df_image_row(frame, row) + right * pixel);
    }
}
