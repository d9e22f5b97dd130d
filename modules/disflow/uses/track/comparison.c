/* SPDX-License-Identifier: Apache-2.0 */
#include "uses/track/comparison.h"

#include <math.h>

/* Tapered patches this far apart add up to nearly even weights. A vast window spreads them out. */
enum { MOSAIC_STEP = 10, MOST_ALONG_MOSAIC = 16 };
#define FRACTION_CORRECTION 0.25F /* as the setting of that name */

static float corrected(float fraction) {
    return fraction + (fraction - fraction * fraction) * FRACTION_CORRECTION * (1 - 2 * fraction);
}

static int rounded_down(float value) { return (int)value - (value < (float)(int)value); }

static int patches_along(int side) {
    return df_min(1 + (df_max(side - DF_POINT_SIDE, 0) + MOSAIC_STEP - 1) / MOSAIC_STEP,
                  MOST_ALONG_MOSAIC);
}

/* Of a patch's centre from the window's. */
static float offset_of(int index, int count, int side) {
    const int reach = side / 2 - DF_POINT_SIDE / 2;
    return count > 1 ? roundf((float)(reach * (2 * index + 1 - count)) / (float)(count - 1)) : 0;
}

static void prepare_patch(const df_job *job, df_point *point, const df_window *second) {
    df_uses_of(job->kernels)
        ->prepare_point(&point->own, second, point->search.width / 2, point->search.height / 2,
                        &point->patch);
}

static void read_patch(const df_job *job, df_point *point, float x, float y) {
    point->has_other = point->is_clipped = false;
    const int column = rounded_down(x), row = rounded_down(y);
    df_read_window(job, &point->first, column, row, &point->own);
    if (x > (float)column || y > (float)row) {
        df_uses_of(job->kernels)
            ->shift_window(&point->own, corrected(x - (float)column), corrected(y - (float)row));
    }
    prepare_patch(job, point, NULL);
}

void df_open_point(const df_job *job, const df_picture pictures[2], df_point_search search, float x,
                   float y, df_point *point) {
    point->first = pictures[0];
    point->second = pictures[1];
    point->search = search;
    point->x = x;
    point->y = y;
    point->columns = patches_along(search.width);
    point->rows = patches_along(search.height);
    point->area = fminf(
        fmaxf((float)search.width * (float)search.height / (DF_POINT_SIDE * DF_POINT_SIDE), 1),
        (float)(point->columns * point->rows));
    read_patch(job, point, x, y);
    point->moments = point->patch.moments;
}

/* With the second picture at (x, y). */
static df_point_sums compare_patch(const df_job *job, df_point *point, float x, float y) {
    const int column = rounded_down(x), row = rounded_down(y);
    if (!point->has_other || point->other_x != column || point->other_y != row) {
        df_read_window(job, &point->second, column, row, &point->other);
        if (point->is_clipped || !point->other.is_whole) {
            prepare_patch(job, point, &point->other);
        }
        point->has_other = true;
        point->is_clipped = !point->other.is_whole;
        point->other_x = column;
        point->other_y = row;
    }
    return df_uses_of(job->kernels)
        ->compare_point(&point->patch, &point->other, corrected(x - (float)column),
                        corrected(y - (float)row));
}

/* Makes `all` and `sums` those of their pixels together with a patch's. A covariance of two parts
 * is their own, weighted, plus that between their means. */
static void add_patch(df_point_moments *all, df_point_sums *sums, const df_point_moments *patch,
                      df_point_sums more) {
    const float seen = all->seen + patch->seen;
    const float share = patch->seen / (seen + DF_TINY), rest = 1 - share, between = share * rest;
    const float t = patch->mean - all->mean, d = more.d - sums->d;
    const float x = patch->mean_x - all->mean_x, y = patch->mean_y - all->mean_y;
    *all = (df_point_moments){
        .mean = all->mean + share * t,
        .mean_x = all->mean_x + share * x,
        .mean_y = all->mean_y + share * y,
        .variance = rest * all->variance + share * patch->variance + between * t * t,
        .xx = rest * all->xx + share * patch->xx + between * x * x,
        .xy = rest * all->xy + share * patch->xy + between * x * y,
        .yy = rest * all->yy + share * patch->yy + between * y * y,
        .xt = rest * all->xt + share * patch->xt + between * x * t,
        .yt = rest * all->yt + share * patch->yt + between * y * t,
        .seen = seen};
    *sums = (df_point_sums){.d = sums->d + share * d,
                            .dd = rest * sums->dd + share * more.dd,
                            .dt = rest * sums->dt + share * more.dt + between * d * t,
                            .dx = rest * sums->dx + share * more.dx + between * d * x,
                            .dy = rest * sums->dy + share * more.dy + between * d * y};
}

/* Each patch is read anew for each comparison, so that no window needs more memory than another. */
static df_point_sums compare_mosaic(const df_job *job, df_point *point, float u, float v) {
    df_point_sums sums = {0};
    point->moments = (df_point_moments){0};
    for (int row = 0; row < point->rows; row++) {
        for (int column = 0; column < point->columns; column++) {
            const float x = point->x + offset_of(column, point->columns, point->search.width);
            const float y = point->y + offset_of(row, point->rows, point->search.height);
            read_patch(job, point, x, y);
            const df_point_sums more = compare_patch(job, point, x + u, y + v);
            add_patch(&point->moments, &sums, &point->patch.moments, more);
        }
    }
    point->moments.seen = fminf(point->moments.seen, 1);
    return sums;
}

df_point_sums df_compare_point(const df_job *job, df_point *point, float u, float v) {
    if (point->columns * point->rows > 1) {
        return compare_mosaic(job, point, u, v);
    }
    const df_point_sums sums = compare_patch(job, point, point->x + u, point->y + v);
    point->moments = point->patch.moments;
    return sums;
}

float df_weakest_texture(const df_point_moments *moments) {
    const float half = 0.5F * (moments->xx - moments->yy);
    const float least =
        0.5F * (moments->xx + moments->yy) - sqrtf(half * half + moments->xy * moments->xy);
    return least > 0 ? least : 0;
}

float df_window_texture(const df_job *job, const df_picture *picture, float x, float y, int width,
                        int height) {
    const float start_x = x - 0.5F * (float)(width - 1), start_y = y - 0.5F * (float)(height - 1);
    const int left = rounded_down(start_x), top = rounded_down(start_y);
    const int right = df_min(left + width, job->width), bottom = df_min(top + height, job->height);
    df_point_moments sums = {0};
    for (int row = df_max(top, 0); row < bottom; row += DF_POINT_SIDE) {
        for (int column = df_max(left, 0); column < right; column += DF_POINT_SIDE) {
            df_window part;
            df_read_window(job, picture, column + DF_POINT_SIDE / 2, row + DF_POINT_SIDE / 2,
                           &part);
            if (start_x > (float)left || start_y > (float)top) {
                df_uses_of(job->kernels)
                    ->shift_window(&part, start_x - (float)left, start_y - (float)top);
            }
            df_uses_of(job->kernels)
                ->add_gradients(&part, df_min(right - column, DF_POINT_SIDE),
                                df_min(bottom - row, DF_POINT_SIDE), &sums);
        }
    }
    return df_weakest_texture(&sums) / ((float)width * (float)height);
}
