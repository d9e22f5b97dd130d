/* SPDX-License-Identifier: Apache-2.0 */
/* The sums over a patch's pixels that inverse search needs, compiled for each kind of patch. */
#pragma once

#include "common/patch_residuals.h"

/* A gradient is the difference of a pixel's neighbours, shifted by GRADIENT_SHIFT. Whole-number
 * sums take ROWS_PER_SUM rows, with two pixels of each in an element, and then go on as floats. */
enum { GRADIENT_SHIFT = 2, MAX_GRADIENT = (DF_WHITE >> GRADIENT_SHIFT) + 1, ROWS_PER_SUM = 8 };

_Static_assert(ROWS_PER_SUM *MAX_GRADIENT <= INT16_MAX, "gradients are added in 16 bits");
_Static_assert((int64_t)2 * ROWS_PER_SUM * MAX_GRADIENT * (2 * DF_WHITE) <= INT32_MAX,
               "gradients times residuals, less their mean, are added in 32 bits");

/* Sums are kept per group, spread over a lane, until vf_lane_totals collects a whole batch's. */
typedef struct template_sums {
    vf xx[GROUP_COUNT], xy[GROUP_COUNT], yy[GROUP_COUNT], count[GROUP_COUNT];
} template_sums;

typedef struct residual_sums {
    vf cost[GROUP_COUNT], x[GROUP_COUNT], y[GROUP_COUNT], count[GROUP_COUNT];
} residual_sums;

typedef struct search_state {
    batch patches;
    placement target;
    template_sums hessians;
    vf mean_gradients[GROUP_COUNT][3][2]; /* by channel and axis; a quarter in each element */
    residual_sums sums;
    frame_limits limits;
    df_matching matching;
    /* For each group: its rows of pixels, then of x gradients, then of y gradients. Gradients are
     * in half the unit of pixels, so that 8 rows of products fit in 32 bits. */
    vs *templates;
    vs *residuals, *masks; /* of one channel of one group */
} search_state;

typedef struct gradient_sums {
    vf xx, xy, yy;
    vi x, y;
    vs count;
} gradient_sums;

/* A row of patches at stride 4 is tiled: one load reads a row of a whole group. */
DF_INLINE vs_run load_run(const int16_t *const *rows, ptrdiff_t offset, bool tiled) {
    const int16_t *from = rows[0] + offset;
    return tiled ? (vs_run){{vs_load_overlapping(from), vs_load_overlapping(from + 1),
                             vs_load_overlapping(from + 2)}}
                 : vs_load_runs(rows, offset);
}

/* An edge just beyond a trimmed patch gives its rim a gradient but no residual, and so would pass
 * for a firm match at any flow. So the rim's gradient is at most twice its inward slope. */
DF_INLINE vs limit_rim(vs gradient, vs inward, vs off_rim) {
    const vs limit = vs_abs(inward) | off_rim;
    return -vs_min(-vs_min(gradient, limit), limit);
}

/* With holes, a gradient needs data on both sides. */
DF_INLINE void load_strip(const int16_t *const *rows, ptrdiff_t stride, patch_shape shape,
                          bool trimmed, bool masked, bool holes, bool tiled, vs columns,
                          vs *restrict out, gradient_sums *sums) {
    vi xx = {0}, xy = {0}, yy = {0};
    vs x = {0}, y = {0};
    vs above = tiled ? vs_load_overlapping(rows[0] - stride) : vs_load_lanes(rows, -stride);
    vs_run here = load_run(rows, -1, tiled);
    const vs left = first_columns(1), unlimited = vs_set(trimmed ? 0 : INT16_MAX);
    const vs inside = (first_columns(5) & ~left & INT16_MAX) | unlimited;
    DF_UNROLL(8)
    for (int r = 0; r < shape.size; r++) {
        const vs_run below = load_run(rows, (r + 1) * stride - 1, tiled);
        const vs mask = masked           ? data_mask(here.from[1]) & columns
                        : shape.size % 8 ? columns
                                         : vs_set(-1);
        vs gx = (here.from[2] - here.from[0]) >> GRADIENT_SHIFT;
        vs gy = (below.from[1] - above) >> GRADIENT_SHIFT;
        if (shape.size == 6) {
            gx = limit_rim(gx, ((here.from[2] & left) | (here.from[0] & ~left)) - here.from[1],
                           inside);
            gy = r % 5 ? gy : limit_rim(gy, (r ? above : below.from[1]) - here.from[1], unlimited);
        }
        gx &= mask & (holes ? data_mask(here.from[2] & here.from[0]) : mask);
        gy &= mask & (holes ? data_mask(below.from[1] & above) : mask) &
              vs_set(shape.stereo ? 0 : -1);
        out[r] = here.from[1] & mask;
        out[patch_rows(shape) + r] = gx;
        xx = add_products(xx, gx, gx);
        if (!shape.stereo) {
            out[2 * patch_rows(shape) + r] = gy;
            xy = add_products(xy, gx, gy);
            yy = add_products(yy, gy, gy);
        }
        x += gx;
        y += gy;
        sums->count -= mask;
        if ((r + 1) % ROWS_PER_SUM == 0 || r == shape.size - 1) {
            sums->x += pair_sums(x);
            sums->y += pair_sums(y);
            sums->xx += vf_from(xx);
            sums->xy += vf_from(xy);
            sums->yy += vf_from(yy);
            x = y = vs_set(0);
            xx = xy = yy = vi_set(0);
        }
        above = here.from[1];
        here = below;
    }
}

/* Copies the groups' templates and sums their Hessians: what inverse search does only once. */
DF_INLINE void load_templates(search_state *state, unsigned groups, patch_shape shape, bool tiled,
                              bool masked) {
    const df_level *level = state->matching.first;
    /* A lane has four copies of each total. */
    const float mean_share = state->matching.mean_normalization ? 0.25F : 0.0F;
    while (groups) {
        const int group = take_group(&groups);
        gradient_sums sums = {.xx = vf_set(-0.0F), .xy = vf_set(-0.0F), .yy = vf_set(-0.0F)};
        vs *out = state->templates + group * 3 * patch_rows(shape);
        for (int channel = 0; channel < shape.channels; channel++) {
            sums.x = sums.y = vi_set(0);
            sums.count = vs_set(0);
            for (int strip = 0; strip < strip_count(shape); strip++, out += shape.size) {
                const int16_t *rows[LANE_COUNT];
                group_rows(level, &state->patches.home, group, channel, strip, rows);
                load_strip(rows, level->stride, shape, state->matching.trim > 0, masked,
                           masked && level->has_holes, tiled, strip_columns(shape, strip), out,
                           &sums);
            }
            /* Mean normalisation takes the mean out of the gradients too. */
            const vf count = masked ? vf_from(vi_lane_total(pair_sums(sums.count)))
                                    : vf_set((float)(shape.size * shape.size));
            const vf share = mean_share / vf_max(count, vf_set(1));
            const vf x = vf_from(vi_lane_total(sums.x));
            const vf y = vf_from(vi_lane_total(sums.y));
            state->mean_gradients[group][channel][0] = x * share;
            state->mean_gradients[group][channel][1] = y * share;
            sums.xx -= x * share * x;
            sums.xy -= x * share * y;
            sums.yy -= y * share * y;
            state->hessians.count[group] = count * 0.25F;
        }
        state->hessians.xx[group] = sums.xx;
        state->hessians.xy[group] = sums.xy;
        state->hessians.yy[group] = sums.yy;
    }
}

/* The residual whose square is the L1 or Huber penalty (paper, supplement B). */
DF_INLINE vi robust_half(vi residual, disflow_norm norm, float threshold) {
    const vf size = vf_abs(vf_from(residual));
    const vf knee = vf_min(size, vf_set(threshold));
    const vf penalty =
        norm == DISFLOW_NORM_L1 ? size * (float)DF_GREY : knee * (size + size - knee);
    const vi root = vi_truncate(vf_sqrt(penalty));
    return vi_select(vi_less(residual, vi_set(0)), -root, root);
}

DF_INLINE vs robust_residuals(vs residuals, disflow_norm norm, float threshold) {
    return vs_pairs(robust_half(vi_first_of_pair((vi)residuals), norm, threshold),
                    robust_half(vi_second_of_pair((vi)residuals), norm, threshold));
}

typedef struct row_sums {
    vf cost, x, y;
} row_sums;

/* Adds up to ROWS_PER_SUM rows. template is that of the first. */
DF_INLINE void sum_rows(const df_matching *matching, const vs *residuals, const vs *template,
                        int count, patch_shape shape, disflow_norm norm, row_sums *sums) {
    assert(count <= ROWS_PER_SUM);
    vs absolute = {0};
    vi x = {0}, y = {0};
    DF_UNROLL(8)
    for (int i = 0; i < count; i++) {
        vs residual = residuals[i];
        if (norm == DISFLOW_NORM_L1 || norm == DISFLOW_NORM_HUBER) {
            residual = robust_residuals(residual, norm, matching->huber_threshold * DF_GREY);
        }
        if (norm == DISFLOW_NORM_MIXED) { /* saturates only at a mean of 128 grey levels */
            absolute = i ? vs_add_saturated(absolute, vs_abs(residual)) : vs_abs(residual);
        } else {
            sums->cost += vf_from(vs_dot_pairs(residual, residual));
        }
        x = add_products(x, residual, template[patch_rows(shape) + i]);
        if (!shape.stereo) {
            y = add_products(y, residual, template[2 * patch_rows(shape) + i]);
        }
    }
    if (norm == DISFLOW_NORM_MIXED) {
        sums->cost += vf_from(unsigned_pair_sums(absolute));
    }
    sums->x += vf_from(x);
    sums->y += vf_from(y);
}

/* Sums the groups' costs at state->target, and their residuals times the gradients. */
DF_INLINE void sum_residuals(search_state *state, unsigned groups, patch_shape shape,
                             disflow_norm norm, bool masked) {
    vs near_residuals[24]; /* which the compiler can keep in registers */
    vs near_masks[8];
    vs *residuals = is_plain(shape) || !masked ? near_residuals : state->residuals;
    vs *masks = is_plain(shape) ? near_masks : state->masks;
    while (groups) {
        const int group = take_group(&groups);
        const vs *template = state->templates + group * 3 * patch_rows(shape);
        row_sums sums = {vf_set(-0.0F), vf_set(-0.0F), vf_set(-0.0F)};
        for (int channel = 0; channel < shape.channels;
             channel++, template += channel_rows(shape)) {
            const residual_totals totals =
                channel_residuals(&state->matching, &state->target, group, channel, shape, masked,
                                  template, residuals, masks);
            state->sums.count[group] = vf_from(totals.count) * 0.25F;
            /* On an even slope, the remainder would be all that a patch sees, and drive it off. */
            sums.x -= vf_from(totals.remainder) * state->mean_gradients[group][channel][0];
            sums.y -= vf_from(totals.remainder) * state->mean_gradients[group][channel][1];
            int i = 0;
            DF_UNROLL(3)
            for (; i + ROWS_PER_SUM <= channel_rows(shape); i += ROWS_PER_SUM) {
                sum_rows(&state->matching, residuals + i, template + i, ROWS_PER_SUM, shape, norm,
                         &sums);
            }
            if (i < channel_rows(shape)) {
                sum_rows(&state->matching, residuals + i, template + i, channel_rows(shape) - i,
                         shape, norm, &sums);
            }
        }
        state->sums.cost[group] = sums.cost;
        state->sums.x[group] = sums.x;
        state->sums.y[group] = sums.y;
    }
}

/* A job on a set of groups, in two forms: for patches that are all data, and for the others. */
typedef struct group_job {
    void (*whole)(search_state *state, unsigned groups);
    void (*partial)(search_state *state, unsigned groups);
} group_job;

DF_INLINE void run_groups(group_job job, search_state *state, unsigned wanted, unsigned partial) {
    const unsigned partial_groups = groups_of(wanted & partial);
    job.whole(state, groups_of(wanted) & ~partial_groups);
    if (partial_groups) {
        job.partial(state, partial_groups);
    }
}

#define DEFINE_GROUP_FUNCTION(name, function, ...) \
    static void name(search_state *state, unsigned groups) { function(state, groups, __VA_ARGS__); }

#define DEFINE_PLAIN_JOB(name, function, ...)                          \
    DEFINE_GROUP_FUNCTION(name##_whole, function, __VA_ARGS__, false)  \
    DEFINE_GROUP_FUNCTION(name##_partial, function, __VA_ARGS__, true) \
    static const group_job name = {name##_whole, name##_partial}

/* Other shapes always go by their masks. */
#define DEFINE_MASKED_JOB(name, function, ...)                         \
    DEFINE_GROUP_FUNCTION(name##_partial, function, __VA_ARGS__, true) \
    static const group_job name = {name##_partial, name##_partial}

#define PLAIN(stereo) ((patch_shape){8, 1, stereo})
#define GREY(size) ((patch_shape){size, 1, false})
#define ANY shape_of(&state->matching)

DEFINE_PLAIN_JOB(load_plain, load_templates, PLAIN(false), false);
DEFINE_PLAIN_JOB(load_tiled, load_templates, PLAIN(false), true);
DEFINE_PLAIN_JOB(load_stereo, load_templates, PLAIN(true), false);
DEFINE_PLAIN_JOB(load_6, load_templates, GREY(6), LANE_COUNT > 1);
DEFINE_PLAIN_JOB(sum_6, sum_residuals, GREY(6), DISFLOW_NORM_MIXED);
DEFINE_PLAIN_JOB(load_12, load_templates, GREY(12), false);
DEFINE_MASKED_JOB(load_any, load_templates, ANY, false);
DEFINE_PLAIN_JOB(sum_plain, sum_residuals, PLAIN(false), DISFLOW_NORM_MIXED);
DEFINE_PLAIN_JOB(sum_plain_l2, sum_residuals, PLAIN(false), DISFLOW_NORM_L2);
DEFINE_PLAIN_JOB(sum_stereo, sum_residuals, PLAIN(true), DISFLOW_NORM_MIXED);
DEFINE_MASKED_JOB(sum_12, sum_residuals, GREY(12), DISFLOW_NORM_MIXED);
DEFINE_PLAIN_JOB(sum_12_l2, sum_residuals, GREY(12), DISFLOW_NORM_L2);
DEFINE_MASKED_JOB(sum_any, sum_residuals, ANY, state->matching.norm);

typedef struct patch_jobs {
    group_job load, sum;
} patch_jobs;

/* The presets' patches have code of their own; the general code gives the same results. */
DF_INLINE patch_jobs choose_jobs(const df_matching *matching, int stride) {
    const patch_shape shape = shape_of(matching);
    const bool mixed = matching->norm == DISFLOW_NORM_MIXED;
    const bool simple = !shape.stereo && (mixed || matching->norm == DISFLOW_NORM_L2);
    if (is_plain(shape) && shape.size == 6) {
        return simple && mixed ? (patch_jobs){stride == 4 ? load_6 : load_any, sum_6}
                               : (patch_jobs){load_any, sum_any};
    }
    if (is_plain(shape) && simple) {
        return (patch_jobs){LANE_COUNT > 1 && stride == 4 ? load_tiled : load_plain,
                            mixed ? sum_plain : sum_plain_l2};
    }
    if (is_plain(shape) && mixed) {
        return (patch_jobs){load_stereo, sum_stereo};
    }
    if (shape.size == 12 && shape.channels == 1 && simple) {
        return (patch_jobs){load_12, mixed ? sum_12 : sum_12_l2};
    }
    return (patch_jobs){load_any, sum_any};
}
