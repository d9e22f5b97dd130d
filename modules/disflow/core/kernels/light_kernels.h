/* Noticing a change of light, and measuring it. All but the last work on a small level, whole. */
#pragma once

#include "kernels/warp_kernels.h"

/* Grey levels, averaged over the channels; 0 where has_data is not set. */
typedef struct grey_vector {
    vf values;
    vm has_data;
} grey_vector;

DF_INLINE grey_vector greys_of(const df_level *level, vf sum, vi data, int x) {
    const vm has_data = vm_first(level->width - x) & vi_less(vi_set(0), data & DF_HAS_DATA);
    return (grey_vector){vf_keep(has_data, sum * (1.0F / DF_GREY / (float)level->channels)),
                         has_data};
}

DF_INLINE vf channel_sum(const df_level *level, int x, int y) {
    const int16_t *pixels = level->pixels + y * level->stride + x;
    vi sum = vi_load_widened(pixels) & ~DF_HAS_DATA;
    for (int c = 1; c < level->channels; c++) {
        sum += vi_load_widened(pixels + c * level->channel_stride) & ~DF_HAS_DATA;
    }
    return vf_from(sum);
}

DF_INLINE grey_vector load_greys(const df_level *level, int x, int y) {
    return greys_of(level, channel_sum(level, x, y),
                    vi_load_widened(level->pixels + y * level->stride + x), x);
}

DF_INLINE landing land_along(const df_level *level, const df_flow *flow, int x, int y) {
    return land(level, vf_from(vi_ramp() + x), vf_set((float)y),
                vf_load(flow->u + y * flow->stride + x), vf_load(flow->v + y * flow->stride + x));
}

DF_INLINE grey_vector warp_greys(const df_level *level, const df_flow *flow, int x, int y) {
    const landing target = land_along(level, flow, x, y);
    vi data = vi_set(DF_HAS_DATA);
    vf sum = {0};
    for (int c = 0; c < level->channels; c++) {
        sum += sample_bilinear(level->pixels + c * level->channel_stride, level->stride, &target, 0,
                               &data);
    }
    return greys_of(level, sum, data, x);
}

/* Sums along whole rows and columns. What a wrong flow adds to them has both signs, and cancels.
 * What light adds does not: it changes over large areas, or in bands. */
typedef struct line_sums {
    vf row;
    float *columns;
    float rows; /* the sum of the finished ones' sizes */
} line_sums;

DF_INLINE line_sums start_line_sums(float *columns, int width) {
    memset(columns, 0, (size_t)df_round_up(width, VF_COUNT) * sizeof *columns);
    return (line_sums){vf_set(0), columns, 0};
}

DF_INLINE void add_to_lines(line_sums *sums, int x, vf values) {
    sums->row += values;
    vf_store(sums->columns + x, vf_load(sums->columns + x) + values);
}

DF_INLINE void end_row_sum(line_sums *sums) {
    sums->rows += __builtin_fabsf(vf_total(sums->row));
    sums->row = vf_set(0);
}

/* The sum of the rows' sizes or of the columns', whichever is larger. */
DF_INLINE float coherent_sum(const line_sums *sums, int width) {
    vf sizes = {0};
    for (int x = 0; x < width; x += VF_COUNT) {
        sizes += vf_abs(vf_load(sums->columns + x));
    }
    return vf_total(sizes) > sums->rows ? vf_total(sizes) : sums->rows;
}

/* A pixel votes if it has changed by more than all three: some grey levels, a share of its
 * brightness, and what an error of the flow of this many pixels would make of its slope. */
#define VOTE_GREY_LEVELS 0.2F
#define VOTE_SHARE 0.005F
#define VOTE_PIXELS 0.1F

static float vote_on_light(const df_level *first, const df_level *second, const df_flow *flow,
                           float *scratch) {
    assert(flow->width == first->width && flow->height == first->height);
    const float slope_unit = 0.5F / DF_GREY / (float)first->channels;
    line_sums votes = start_line_sums(scratch, first->width);
    vf voters = {0};
    for (int y = 0; y < first->height; y++) {
        for (int x = 0; x < first->width; x += VF_COUNT) {
            const grey_vector own = load_greys(first, x, y), other = warp_greys(second, flow, x, y);
            const vf here = channel_sum(first, x, y);
            const vf slope = vf_abs(channel_sum(first, x + 1, y) - here) +
                             vf_abs(channel_sum(first, x - 1, y) - here) +
                             vf_abs(channel_sum(first, x, y + 1) - here) +
                             vf_abs(channel_sum(first, x, y - 1) - here);
            const vf limit = VOTE_GREY_LEVELS + (own.values + other.values) * (0.5F * VOTE_SHARE) +
                             slope * (slope_unit * VOTE_PIXELS);
            const vf vote = vf_keep(own.has_data & other.has_data, vf_set(1));
            const vf change = other.values - own.values;
            add_to_lines(
                &votes, x,
                vf_keep(vf_less(limit, change), vote) - vf_keep(vf_less(change, -limit), vote));
            voters += vote;
        }
        end_row_sum(&votes);
    }
    return coherent_sum(&votes, first->width) / (vf_total(voters) + DF_TINY);
}

/* By (1, 4, 6, 4, 1) / 16 both ways, with zeros outside. */
static void blur_plane(const df_light_planes *planes, const float *from, float *to) {
    static const float taps[] = {1.0F / 16, 4.0F / 16, 6.0F / 16, 4.0F / 16, 1.0F / 16};
    const int width = planes->width, height = planes->height;
    float *row = planes->row;
    vf_store(row - VF_COUNT, vf_set(0));
    vf_store(row + df_round_up(width, VF_COUNT), vf_set(0));
    for (int y = 0; y < height; y++, to += planes->stride) {
        const float *rows[5];
        float weights[5];
        for (int i = 0; i < 5; i++) {
            const int tap = df_clamp(y + i - 2, 0, height - 1);
            rows[i] = from + tap * planes->stride;
            weights[i] = tap == y + i - 2 ? taps[i] : 0;
        }
        for (int x = 0; x < width; x += VF_COUNT) {
            const vf sum = vf_load(rows[0] + x) * weights[0] + vf_load(rows[1] + x) * weights[1] +
                           vf_load(rows[2] + x) * weights[2] + vf_load(rows[3] + x) * weights[3] +
                           vf_load(rows[4] + x) * weights[4];
            vf_store(row + x, vf_keep(vm_first(width - x), sum));
        }
        for (int x = 0; x < width; x += VF_COUNT) {
            vf_store(to + x, (vf_load(row + x - 2) + vf_load(row + x + 2)) * taps[0] +
                                 (vf_load(row + x - 1) + vf_load(row + x + 1)) * taps[1] +
                                 vf_load(row + x) * taps[2]);
        }
    }
}

/* In grey levels: a flattened frame's mean, which leaves room for details 2.6 times as bright; and
 * what is added before dividing, so that noise in the dark stays bounded. */
#define FLAT_MEAN 96.0F
#define DARKEST 4.0F

static void flatten_level(const df_level *level, const df_light_planes *planes, int frame) {
    const df_light_planes in = *planes;
    assert(level->width == in.width && level->height == in.height);
    for (int y = 0; y < in.height; y++) {
        for (int x = 0; x < in.width; x += VF_COUNT) {
            const grey_vector pixels = load_greys(level, x, y);
            vf_store(in.own + y * in.stride + x, pixels.values);
            vf_store(in.weight + y * in.stride + x, vf_keep(pixels.has_data, vf_set(1)));
        }
    }
    blur_plane(planes, in.own, in.other);
    blur_plane(planes, in.weight, in.spare);
    for (int y = 0; y < in.height; y++) {
        for (ptrdiff_t at = y * in.stride; at < y * in.stride + in.width; at += VF_COUNT) {
            const vm has_data = vf_less(vf_set(0), vf_load(in.weight + at));
            const vf mean = vf_load(in.other + at) / (vf_load(in.spare + at) + DF_TINY);
            const vf flat = FLAT_MEAN * (vf_load(in.own + at) + DARKEST) / (mean + DARKEST);
            vf_store(in.flat + at, vf_select(has_data, flat, vf_set(__builtin_nanf(""))));
            vf_store(in.own + at, vf_keep(has_data, vf_abs(flat - FLAT_MEAN)));
        }
    }
    blur_plane(planes, in.own, in.texture[frame]);
}

/* Grey levels of a flattened frame: a mismatch that even the best match has. */
#define LEAST_MISMATCH 0.5F
/* A pixel's weight is a quarter where its mismatch is this many times the typical one, or this
 * share of its own texture. The second tells wrong matches even where they are typical. */
#define OUTLYING_MISMATCH 1.4F
#define UNMATCHED_SHARE 0.5F
#define LEAST_TEXTURE 1.0F /* grey levels of a flattened frame */

/* Fills own and other with the frames along the flow, and weight with 1 where both have data.
 * Returns the harmonic mean of the mismatch, which the parts that match decide. */
DF_INLINE float compare_frames(const df_light_fit *fit, const df_light_planes in) {
    for (int y = 0; y < in.height; y++) {
        for (int x = 0; x < in.width; x += VF_COUNT) {
            const ptrdiff_t at = y * in.stride + x;
            const grey_vector own = load_greys(fit->first, x, y);
            const grey_vector other = warp_greys(fit->second, fit->flow, x, y);
            const vf mismatch = vf_abs(load_greys(fit->flat_first, x, y).values -
                                       warp_greys(fit->flat_second, fit->flow, x, y).values);
            vf_store(in.own + at, own.values);
            vf_store(in.other + at, other.values);
            vf_store(in.weight + at, vf_keep(own.has_data & other.has_data, vf_set(1)));
            vf_store(in.spare + at, vf_keep(own.has_data & other.has_data, mismatch));
        }
    }
    blur_plane(&in, in.spare, in.mismatch);
    vf count = {0}, inverses = {0};
    for (int y = 0; y < in.height; y++) {
        for (ptrdiff_t at = y * in.stride; at < y * in.stride + in.width; at += VF_COUNT) {
            count += vf_load(in.weight + at);
            inverses += vf_load(in.weight + at) / (vf_load(in.mismatch + at) + LEAST_MISMATCH);
        }
    }
    return (vf_total(count) + DF_TINY) / (vf_total(inverses) + DF_TINY);
}

/* A pixel proves half as much as it can where its texture is this many times its mismatch. */
#define PROVING_TEXTURE 2.5F

/* Multiplies own, other and weight by how well each pixel matches, and puts in flat what it proves:
 * a plain part matches anywhere. Returns the gain of the whole frame. */
DF_INLINE float weigh_matches(const df_light_planes in, float typical_mismatch) {
    const float strictness = 1 / (OUTLYING_MISMATCH * typical_mismatch);
    vf own_sum = {0}, other_sum = {0};
    for (int y = 0; y < in.height; y++) {
        for (ptrdiff_t at = y * in.stride; at < y * in.stride + in.width; at += VF_COUNT) {
            const vf seen = vf_load(in.weight + at), mismatch = vf_load(in.mismatch + at);
            const vf excess = vf_max(
                mismatch * strictness,
                mismatch / (UNMATCHED_SHARE * (vf_load(in.texture[0] + at) + LEAST_TEXTURE)));
            const vf weight = seen / ((1.0F + excess * excess) * (1.0F + excess * excess));
            const vf own = vf_load(in.own + at) * weight, other = vf_load(in.other + at) * weight;
            const vf ratio =
                vf_load(in.texture[0] + at) / ((mismatch + LEAST_MISMATCH) * PROVING_TEXTURE);
            const vf odds = (ratio * ratio) * (ratio * ratio);
            vf_store(in.own + at, own);
            vf_store(in.other + at, other);
            vf_store(in.weight + at, weight);
            vf_store(in.flat + at, seen * odds / (1.0F + odds));
            own_sum += own;
            other_sum += other;
        }
    }
    return (vf_total(other_sum) + DF_TINY) / (vf_total(own_sum) + DF_TINY);
}

#define WHOLE_FRAME_WEIGHT 0.015F /* of the frame's gain, beside the weight around a pixel */
#define DARKEST_SUM 0.01F         /* grey levels; it keeps black from dividing by 0 */
#define MOST_GAIN 32.0F
/* A gain that differs from the frame's by a share counts half: by this least one, or by the local
 * mismatch over FLAT_MEAN times the other. An error of the flow would give as much. */
#define LEAST_LOCAL_GAIN 0.006F
#define GAIN_PER_MISMATCH 1.3F
#define UNCHANGED_STRICTNESS 4.0F /* so a gain within half that share of 1 counts as 1 */

/* The mean change of brightness on proven texture, each pixel's counted up to the first share, must
 * pass the second for any relighting, and the third for all of it. */
#define MOST_COUNTED_CHANGE 0.05F
#define DOUBTFUL_CHANGE 0.006F
#define CERTAIN_CHANGE 0.011F
#define LEAST_PROVEN_SHARE 0.01F /* of the pixels, below which the proof fades */

typedef struct light_evidence {
    float change;       /* the mean share by which proven texture has changed, in whole lines */
    float gained_share; /* of the change, that the contrast has followed; the rest is added light */
} light_evidence;

DF_INLINE vf texture_along(const df_light_planes in, const df_flow *flow, int x, int y) {
    const vf to_x = vf_from(vi_ramp() + x) + vf_load(flow->u + y * flow->stride + x) + 0.5F;
    const vf to_y = vf_load(flow->v + y * flow->stride + x) + ((float)y + 0.5F);
    return vf_gather(in.texture[1],
                     vi_truncate(vf_clamp(to_y, 0, (float)(in.height - 1))) * (int32_t)in.stride +
                         vi_truncate(vf_clamp(to_x, 0, (float)(in.width - 1))));
}

/* From the blurred sums. Leaves the gain in other, and the first frame's local mean in own. */
DF_INLINE light_evidence divide_sums(const df_light_fit *fit, const df_light_planes in,
                                     float whole) {
    line_sums changes = start_line_sums(in.row, in.width);
    vf proven = {0}, followed = {0}, expected = {0};
    for (int y = 0; y < in.height; y++) {
        for (int x = 0; x < in.width; x += VF_COUNT) {
            const ptrdiff_t at = y * in.stride + x;
            const vf own = vf_load(in.own + at), weight = vf_load(in.weight + at);
            const vf local =
                vf_min((vf_load(in.other + at) + DARKEST_SUM * whole) / (own + DARKEST_SUM),
                       vf_set(MOST_GAIN));
            const vf proof = vf_load(in.flat + at), texture = vf_load(in.texture[0] + at);
            proven += proof;
            const vf change = proof * (local - 1.0F) / (local * local + 1.0F);
            followed += change * (local * texture_along(in, fit->flow, x, y) - texture);
            expected += change * (local - 1.0F) * texture;
            const vf known = weight / (weight + WHOLE_FRAME_WEIGHT);
            const vf excess = known * (local / whole - 1.0F);
            const vf doubt =
                LEAST_LOCAL_GAIN + vf_load(in.mismatch + at) * (GAIN_PER_MISMATCH / FLAT_MEAN);
            const vf shrunk =
                whole * (1.0F + excess * (excess * excess) / (excess * excess + doubt * doubt));
            /* Likewise, a part that has not changed stays as it is, whatever the frame does. */
            const vf unchanged =
                known * (doubt * doubt) /
                ((local - 1.0F) * (local - 1.0F) * UNCHANGED_STRICTNESS + doubt * doubt);
            const vf gain = vf_lerp(shrunk, vf_set(1), unchanged);
            add_to_lines(&changes, x,
                         proof * vf_clamp(gain - 1.0F, -MOST_COUNTED_CHANGE, MOST_COUNTED_CHANGE));
            vf_store(in.other + at, gain);
            vf_store(in.own + at, (own + DARKEST_SUM * load_greys(fit->first, x, y).values) /
                                      (weight + DARKEST_SUM));
        }
        end_row_sum(&changes);
    }
    const float pixels = (float)in.width * (float)in.height;
    return (light_evidence){
        coherent_sum(&changes, in.width) / (vf_total(proven) + LEAST_PROVEN_SHARE * pixels),
        (vf_total(followed) + DF_TINY) / (vf_total(expected) + DF_TINY)};
}

DF_INLINE float share_within(float value, float low, float high) {
    return value > low ? (value < high ? (value - low) / (high - low) : 1) : 0;
}

static df_relighting fit_light(const df_light_fit *fit, const df_light_planes *planes) {
    const df_light_planes in = *planes;
    assert(fit->first->width == in.width && fit->flow->width == in.width);
    float whole = weigh_matches(in, compare_frames(fit, in));
    whole = whole < MOST_GAIN ? (whole > 1 / MOST_GAIN ? whole : 1 / MOST_GAIN) : MOST_GAIN;
    float *const sums[] = {in.own, in.other, in.weight};
    for (int i = 0; i < 3; i++) {
        blur_plane(planes, sums[i], in.spare);
        blur_plane(planes, in.spare, sums[i]);
    }
    const light_evidence evidence = divide_sums(fit, in, whole);
    const float strength = share_within(evidence.change, DOUBTFUL_CHANGE, CERTAIN_CHANGE);
    const float gained = share_within(evidence.gained_share, 0, 1);
    for (int y = 0; y < in.height; y++) {
        for (ptrdiff_t at = y * in.stride; at < y * in.stride + in.width; at += VF_COUNT) {
            const vf change = (vf_load(in.other + at) - 1.0F) * strength;
            vf_store(in.other + at, 1.0F + change * gained);
            vf_store(in.own + at, vf_load(in.own + at) * change * ((1 - gained) * DF_GREY));
        }
    }
    return (df_relighting){in.other, in.own, strength};
}

static void relight_row(const float *gains_and_offsets, int width, int16_t *pixels) {
    for (int x = 0; x < width; x += VS_COUNT) {
        vi halves[2];
        for (int h = 0; h < 2; h++) {
            const int at = x + h * VF_COUNT;
            const vf pairs[2] = {vf_load(gains_and_offsets + 2 * at),
                                 vf_load(gains_and_offsets + 2 * at + VF_COUNT)};
            const vi old = vi_load_widened(pixels + at);
            const vf lit = vf_from(old) * vf_even(pairs[0], pairs[1]) + vf_odd(pairs[0], pairs[1]);
            halves[h] =
                (vi_truncate(vf_clamp(lit, 0, DF_WHITE)) & ~DF_HAS_DATA) | (old & DF_HAS_DATA);
        }
        vs_store(pixels + x, vs_narrow(halves[0], halves[1]));
    }
}
