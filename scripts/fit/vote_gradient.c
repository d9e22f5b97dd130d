/* The vote's loss and its gradient: the twin of core/vote/vote_kernels.h. Each lane of a vector
 * works on another square of patches. */
#include <math.h>
#include <stdlib.h>

#include "base/cpu.h"
#include "base/integers.h"
#include "disflow/disflow.h"
#include "vote_example.h"

enum {
    LANES = 16,
    CROP = 9,
    MOST_RIM = 4,
    SIDE = CROP + 2 * MOST_RIM,
    OFFERS = DF_IN_DENSE_FLOW - DF_FOR_REST
};
enum {
    SAMPLES = 2,
    TRUTH = 0,
    TENTS = 2,
    WORTH = 6,
    SAMPLE_VALUES
}; /* in each cell between four patches */
#define LN_2 0.693147F

typedef float lanes __attribute__((vector_size(4 * LANES), aligned(4)));
typedef int32_t bits __attribute__((vector_size(4 * LANES), aligned(4)));

/* The cells from top and left on, of a level with one more of them than of patches each way. */
typedef struct square {
    const float *patches, *samples;
    int32_t rows, columns, top, left;
    float worth, bias_share;
    int64_t level; /* for the caller */
} square;

typedef struct patch {
    lanes values[PATCH_VALUES], units[DF_PATCH_UNITS], terms[DF_PATCH_TERMS];
    lanes is_real; /* 0 past the level's border, where the last patch is repeated */
    lanes by_term[DF_PATCH_TERMS], by_unit[DF_PATCH_UNITS]; /* derivatives of the loss */
} patch;

typedef struct result {
    lanes total, mean[2], move[2], flow[2], weight, by_flow[2];
} result;

typedef struct workbench {
    patch patches[SIDE * SIDE];
    result results[CROP][CROP];
    lanes samples[CROP - 1][CROP - 1][SAMPLES * SAMPLE_VALUES];
    lanes network[DF_NETWORK_WEIGHTS], gradient[DF_NETWORK_WEIGHTS];
    lanes bias_share;
    lanes twin_miss, twin_move;
    const df_vote_weights *weights;
    int rim, side;
} workbench;

#define NETWORK(member) (bench->network + offsetof(df_vote_network, member) / sizeof(float))
#define GRADIENT(member) (bench->gradient + offsetof(df_vote_network, member) / sizeof(float))

static inline lanes where_positive(lanes test, lanes value) {
    return (lanes)((bits)value & (test > 0));
}
static inline lanes rectified(lanes x) { return where_positive(x, x); }
static inline lanes rough_log2(lanes x) {
    return __builtin_convertvector((bits)x, lanes) * 0x1p-23F - 127;
}

static inline lanes rough_exp2(lanes x) {
    x += rectified(-40 - x) - rectified(x - 40);
    return (lanes) __builtin_convertvector(x * 0x1p23F + 127 * 0x1p23F, bits);
}

static inline lanes root(lanes x) {
    for (int i = 0; i < LANES; i++) {
        x[i] = sqrtf(x[i]);
    }
    return x;
}

static float total_of(lanes x) {
    float sum = 0;
    for (int i = 0; i < LANES; i++) {
        sum += x[i];
    }
    return sum;
}

static void load_squares(workbench *bench, const square *squares) {
    for (int at = 0; at < bench->side * bench->side; at++) {
        for (int lane = 0; lane < LANES; lane++) {
            const square *from = squares + lane;
            const int y = from->top - 1 - bench->rim + at / bench->side,
                      x = from->left - 1 - bench->rim + at % bench->side;
            const int row = df_clamp(y, 0, from->rows - 1),
                      column = df_clamp(x, 0, from->columns - 1);
            ((float *)&bench->patches[at].is_real)[lane] = row == y && column == x ? 1.0F : 0.0F;
            const float *values =
                from->patches + (ptrdiff_t)(row * from->columns + column) * PATCH_VALUES;
            for (int line = 0; line < PATCH_VALUES; line += 16) {
                __builtin_prefetch(values + (ptrdiff_t)from->columns * PATCH_VALUES + line);
            }
            for (int i = 0; i < PATCH_VALUES; i++) {
                ((float *)bench->patches[at].values)[i * LANES + lane] = values[i];
            }
        }
    }
    for (int at = 0; at < (CROP - 1) * (CROP - 1) * LANES; at++) {
        const int lane = at % LANES, y = at / LANES / (CROP - 1), x = at / LANES % (CROP - 1);
        const square *from = squares + lane;
        const int row = df_clamp(from->top + y, 0, from->rows),
                  column = df_clamp(from->left + x, 0, from->columns);
        ((float *)&bench->bias_share)[lane] = from->bias_share;
        const float worth = row == from->top + y && column == from->left + x ? from->worth : 0;
        const float *values = from->samples + (ptrdiff_t)(row * (from->columns + 1) + column) *
                                                  SAMPLES * SAMPLE_VALUES;
        for (int i = 0; i < SAMPLES * SAMPLE_VALUES; i++) {
            ((float *)bench->samples[y][x])[i * LANES + lane] =
                values[i] * (i % SAMPLE_VALUES == WORTH ? worth : 1);
        }
    }
}

static inline void run_layer(const lanes *inputs, int count, const lanes *weights,
                             const lanes *bias, int outputs, lanes *out) {
    lanes sums[DF_PATCH_TERMS];
    for (int k = 0; k < outputs; k++) {
        sums[k] = bias[k];
    }
    for (int i = 0; i < count; i++) {
#pragma GCC unroll 32
        for (int k = 0; k < outputs; k++) {
            sums[k] += inputs[i] * weights[i * outputs + k];
        }
    }
    for (int k = 0; k < outputs; k++) {
        out[k] = sums[k];
    }
}

static void describe(const workbench *bench, patch *own) {
    run_layer(own->values + FEATURES, DF_PATCH_FEATURES, NETWORK(unit_of_patch), NETWORK(unit_bias),
              DF_PATCH_UNITS, own->units);
    for (int k = 0; k < DF_PATCH_UNITS; k++) {
        own->units[k] = rectified(own->units[k]);
    }
    run_layer(own->units, DF_PATCH_UNITS, NETWORK(term_of_unit), NETWORK(term_bias), DF_PATCH_TERMS,
              own->terms);
    for (int k = 0; k < DF_PATCH_TERMS; k++) {
        own->by_term[k] = (lanes){0};
    }
}

typedef struct neighbour {
    patch *other;
    lanes move[2], features[DF_PAIR_FEATURES], units[DF_PAIR_UNITS], score;
} neighbour;

/* Each ring has four. */
static inline void score_neighbour(const workbench *bench, patch *own, int index, neighbour *out) {
    const int ring = index / 4, *step = bench->weights->ring_steps[ring], sign = index % 2 ? -1 : 1;
    const int dx = sign * (index & 2 ? -step[1] : step[0]),
              dy = sign * (index & 2 ? step[0] : step[1]);
    out->other = own + (dy * bench->side + dx);
    const lanes *here = own->values, *there = out->other->values,
                *opposite = (own - (dy * bench->side + dx))->values;
    const lanes u = there[FLOW] - here[FLOW], v = there[FLOW + 1] - here[FLOW + 1];
    const lanes bend_u = u + opposite[FLOW] - here[FLOW],
                bend_v = v + opposite[FLOW + 1] - here[FLOW + 1];
    const lanes squared = u * u + v * v + 1e-5F, contrast = there[GREY] - here[GREY];
    out->move[0] = u, out->move[1] = v;
    out->features[0] = rough_log2(squared);
    out->features[1] = rough_log2((lanes)((bits)contrast & INT32_MAX) + 1);
    out->features[2] =
        (u * (float)dx + v * (float)dy) / (root(squared + 0.1F) * (float)df_max(step[0], step[1]));
    out->features[3] = rough_log2(bend_u * bend_u + bend_v * bend_v + 1e-5F);
    run_layer(out->features, DF_PAIR_FEATURES, NETWORK(pair_unit),
              NETWORK(ring_bias) + (ptrdiff_t)ring * DF_PAIR_UNITS, DF_PAIR_UNITS, out->units);
    out->score = NETWORK(score_bias)[ring];
    for (int k = 0; k < DF_PAIR_UNITS; k++) {
        out->units[k] = rectified(out->units[k] + own->terms[DF_AS_CENTRE + k] +
                                  out->other->terms[DF_AS_NEIGHBOUR + k]);
        out->score += out->units[k] * NETWORK(score_of_unit)[k];
    }
}

/* Multiplies by pull / (pull + Hessian). Returns the share of the pull that the network sets. */
static inline lanes hold_by_texture(const patch *own, const lanes in[2], lanes out[2]) {
    const lanes *facts = own->values;
    const lanes fitted =
        facts[RESIDUAL] * facts[RESIDUAL] * rough_exp2(own->terms[DF_AGAINST_TEXTURE]);
    const lanes give = 1 / (fitted + 0.005F * (facts[XX] + facts[YY]));
    const lanes xx = facts[XX] * give + 1, xy = facts[XY] * give, yy = facts[YY] * give + 1;
    const lanes share = 1 / (1 + rectified(xx * yy - xy * xy - 1));
    out[0] = (yy * in[0] - xy * in[1]) * share;
    out[1] = (xx * in[1] - xy * in[0]) * share;
    return fitted * give;
}

static void vote(workbench *bench, patch *own, result *out) {
    lanes total = 1 - (lanes){0}, sums[2] = {{0}, {0}};
    for (int i = 0; i < OFFERS + 4 * bench->weights->rings; i++) {
        neighbour next;
        if (i >= OFFERS) {
            score_neighbour(bench, own, i - OFFERS, &next);
        }
        const lanes weight = rough_exp2(i < OFFERS ? own->terms[DF_FOR_REST + i] : next.score);
        const lanes *move = i < OFFERS ? &own->values[MOVES + 2 * i] : next.move;
        total += weight, sums[0] += weight * move[0], sums[1] += weight * move[1];
    }
    *out = (result){.total = total,
                    .mean = {sums[0] / total, sums[1] / total},
                    .weight = rough_exp2(0.5F * own->terms[DF_IN_DENSE_FLOW])};
    hold_by_texture(own, out->mean, out->move);
    for (int c = 0; c < 2; c++) {
        out->flow[c] = own->values[FLOW + c] + out->move[c];
        const lanes miss = out->flow[c] - own->values[VOTED + c];
        bench->twin_miss += own->is_real * root(miss * miss);
        bench->twin_move += own->is_real * root(out->move[c] * out->move[c]);
    }
}

static patch *inner_patch(workbench *bench, int y, int x) {
    return &bench->patches[(bench->rim + y) * bench->side + bench->rim + x];
}

/* At one place between four patches. Gives their shares too. */
static inline void densify(const workbench *bench, int y, int x, const lanes *sample,
                           lanes shares[4], lanes dense[2]) {
    lanes total = 1e-12F - (lanes){0};
    for (int i = 0; i < 4; i++) {
        shares[i] = bench->results[y + i / 2][x + i % 2].weight * sample[TENTS + i];
        total += shares[i];
    }
    dense[0] = dense[1] = (lanes){0};
    for (int i = 0; i < 4; i++) {
        shares[i] /= total;
        for (int c = 0; c < 2; c++) {
            dense[c] += shares[i] * bench->results[y + i / 2][x + i % 2].flow[c];
        }
    }
}

static inline lanes speed_of(const lanes *sample) {
    return root(sample[TRUTH] * sample[TRUTH] + sample[TRUTH + 1] * sample[TRUTH + 1] + 1e-8F);
}

/* In noise, the end-point error is least for a flow that is too short. So the loss may also count a
 * square's mean miss along the truth. This is the slope of that part. */
static lanes slope_of_bias(workbench *bench) {
    lanes bias = {0}, size = 1e-9F - (lanes){0};
    for (int at = 0; at < (CROP - 1) * (CROP - 1) * SAMPLES; at++) {
        const int y = at / SAMPLES / (CROP - 1), x = at / SAMPLES % (CROP - 1);
        const lanes *sample = &bench->samples[y][x][(ptrdiff_t)(at % SAMPLES) * SAMPLE_VALUES],
                    speed = speed_of(sample);
        lanes shares[4], dense[2];
        densify(bench, y, x, sample, shares, dense);
        bias += sample[WORTH] *
                ((dense[0] * sample[TRUTH] + dense[1] * sample[TRUTH + 1]) / speed - speed);
        size += sample[WORTH] * speed;
    }
    const lanes loss = root(bias * bias + 0.04F * size * size);
    return bench->bias_share * bias / loss;
}

static void compare_sample(workbench *bench, int y, int x, const lanes *sample, lanes by_bias) {
    lanes shares[4], dense[2];
    densify(bench, y, x, sample, shares, dense);
    const lanes u = dense[0] - sample[TRUTH], v = dense[1] - sample[TRUTH + 1];
    const lanes error = root(u * u + v * v + 1e-6F), along = by_bias / speed_of(sample);

    const lanes slope_u = sample[WORTH] * (u / error + along * sample[TRUTH]),
                slope_v = sample[WORTH] * (v / error + along * sample[TRUTH + 1]);
    for (int i = 0; i < 4; i++) {
        result *corner = &bench->results[y + i / 2][x + i % 2];
        const lanes by_u = shares[i] * slope_u, by_v = shares[i] * slope_v;
        corner->by_flow[0] += by_u, corner->by_flow[1] += by_v;
        inner_patch(bench, y + i / 2, x + i % 2)->by_term[DF_IN_DENSE_FLOW] +=
            0.5F * LN_2 *
            (by_u * (corner->flow[0] - dense[0]) + by_v * (corner->flow[1] - dense[1]));
    }
}

/* Pushes a score back once it is so large or small that no gradient would. */
static inline lanes restrained(lanes score, float restraint) {
    return restraint * (rectified(score) - 0.1F * rectified(-16 - score));
}

static void blame_vote(workbench *bench, patch *own, const result *voted, float restraint) {
    lanes by_mean[2];
    const lanes fitted_share = hold_by_texture(own, voted->by_flow, by_mean);
    own->by_term[DF_AGAINST_TEXTURE] += LN_2 * fitted_share *
                                            (by_mean[0] * (voted->mean[0] - voted->move[0]) +
                                             by_mean[1] * (voted->mean[1] - voted->move[1])) +
                                        restrained(own->terms[DF_AGAINST_TEXTURE] - 10, restraint);
    /* Only the ratios of these weights count, so nothing else holds them within the clamp. */
    const lanes dense = own->terms[DF_IN_DENSE_FLOW];
    own->by_term[DF_IN_DENSE_FLOW] =
        where_positive(80 * 80 - dense * dense, own->by_term[DF_IN_DENSE_FLOW]) +
        restraint * (0.02F * dense + 10 * (rectified(dense - 30) - rectified(-30 - dense)));
    by_mean[0] *= LN_2 / voted->total, by_mean[1] *= LN_2 / voted->total;
    for (int i = 0; i < OFFERS + 4 * bench->weights->rings; i++) {
        neighbour next;
        if (i >= OFFERS) {
            score_neighbour(bench, own, i - OFFERS, &next);
        }
        const lanes score = i < OFFERS ? own->terms[DF_FOR_REST + i] : next.score;
        const lanes *move = i < OFFERS ? &own->values[MOVES + 2 * i] : next.move;
        const lanes by_score = rough_exp2(score) * (by_mean[0] * (move[0] - voted->mean[0]) +
                                                    by_mean[1] * (move[1] - voted->mean[1])) +
                               restrained(i < OFFERS ? score - 4 : score, restraint);
        if (i < OFFERS) {
            own->by_term[DF_FOR_REST + i] += by_score;
            continue;
        }
        const int ring = (i - OFFERS) / 4;
        GRADIENT(score_bias)[ring] += by_score;
        for (int k = 0; k < DF_PAIR_UNITS; k++) {
            const lanes by_unit =
                where_positive(next.units[k], by_score * NETWORK(score_of_unit)[k]);
            GRADIENT(score_of_unit)[k] += by_score * next.units[k];
            GRADIENT(ring_bias)[ring * DF_PAIR_UNITS + k] += by_unit;
            own->by_term[DF_AS_CENTRE + k] += by_unit;
            next.other->by_term[DF_AS_NEIGHBOUR + k] += by_unit;
            for (int f = 0; f < DF_PAIR_FEATURES; f++) {
                GRADIENT(pair_unit)[f * DF_PAIR_UNITS + k] += by_unit * next.features[f];
            }
        }
    }
}

/* For a row of patches, whose members at these addresses are the layer's. Its bias lies before its
 * weights. */
static inline void blame_layer(int patches, const lanes *inputs, int count, const lanes *by_output,
                               int outputs, lanes *gradient) {
    const ptrdiff_t pitch = sizeof(patch) / sizeof(lanes);
    for (int i = -1; i < count; i++) {
        lanes sums[DF_PATCH_TERMS] = {{0}};
        for (int p = 0; p < patches; p++) {
            const lanes input = i < 0 ? 1 - (lanes){0} : inputs[p * pitch + i];
#pragma GCC unroll 32
            for (int k = 0; k < outputs; k++) {
                sums[k] += input * by_output[p * pitch + k];
            }
        }
        for (int k = 0; k < outputs; k++) {
            gradient[(i + 1) * outputs + k] += sums[k];
        }
    }
}

static void blame_row(workbench *bench, patch *row) {
    for (patch *own = row; own < row + bench->side; own++) {
        for (int i = 0; i < DF_PATCH_UNITS; i++) {
            lanes sum = {0};
#pragma GCC unroll 32
            for (int k = 0; k < DF_PATCH_TERMS; k++) {
                sum += own->by_term[k] * NETWORK(term_of_unit)[i * DF_PATCH_TERMS + k];
            }
            own->by_unit[i] = where_positive(own->units[i], sum);
        }
    }
    blame_layer(bench->side, row->units, DF_PATCH_UNITS, row->by_term, DF_PATCH_TERMS,
                GRADIENT(term_bias));
    blame_layer(bench->side, row->values + FEATURES, DF_PATCH_FEATURES, row->by_unit,
                DF_PATCH_UNITS, GRADIENT(unit_bias));
}

static void add_squares(workbench *bench, const square *squares, float restraint) {
    load_squares(bench, squares);
    for (int at = 0; at < bench->side * bench->side; at++) {
        describe(bench, &bench->patches[at]);
    }
    for (int at = 0; at < CROP * CROP; at++) {
        vote(bench, inner_patch(bench, at / CROP, at % CROP),
             &bench->results[at / CROP][at % CROP]);
    }
    const lanes by_bias = slope_of_bias(bench);
    for (int at = 0; at < (CROP - 1) * (CROP - 1) * SAMPLES; at++) {
        const int y = at / SAMPLES / (CROP - 1), x = at / SAMPLES % (CROP - 1);
        compare_sample(bench, y, x,
                       &bench->samples[y][x][(ptrdiff_t)(at % SAMPLES) * SAMPLE_VALUES], by_bias);
    }
    for (int at = 0; at < CROP * CROP; at++) {
        blame_vote(bench, inner_patch(bench, at / CROP, at % CROP),
                   &bench->results[at / CROP][at % CROP], restraint);
    }
    for (int row = 0; row < bench->side; row++) {
        blame_row(bench, &bench->patches[(ptrdiff_t)row * bench->side]);
    }
}

DISFLOW_API float disflow_vote_gradient(const df_vote_weights *weights, const square *squares,
                                        int count, float restraint, const float *networks,
                                        float *gradients);

/* Each square has its own network, and gets a gradient with that layout. Their count is a multiple
 * of LANES, and the weights give only the rings. Returns how far this vote is from the core's, as a
 * share of its moves. */
float disflow_vote_gradient(const df_vote_weights *weights, const square *squares, int count,
                            float restraint, const float *networks, float *gradients) {
    static _Thread_local workbench *bench;
    bench = bench ? bench
                  : aligned_alloc(sizeof(lanes), (size_t)df_round_up(sizeof *bench, sizeof(lanes)));
    if (!bench) {
        abort();
    }
    const int *last = weights->ring_steps[weights->rings - 1];
    bench->weights = weights;
    bench->rim = df_max(last[0], last[1]);
    bench->side = CROP + 2 * bench->rim;
    bench->twin_miss = bench->twin_move = (lanes){0};
    const uint64_t mode = df_enter_float_mode(); /* denormals would take most of the time */
    for (ptrdiff_t first = 0; first < count; first += LANES) {
        for (int i = 0; i < DF_NETWORK_WEIGHTS; i++) {
            bench->gradient[i] = (lanes){0};
            for (int lane = 0; lane < LANES; lane++) {
                bench->network[i][lane] = networks[(first + lane) * DF_NETWORK_WEIGHTS + i];
            }
        }
        add_squares(bench, squares + first, restraint);
        for (int i = 0; i < DF_NETWORK_WEIGHTS; i++) {
            for (int lane = 0; lane < LANES; lane++) {
                gradients[(first + lane) * DF_NETWORK_WEIGHTS + i] = bench->gradient[i][lane];
            }
        }
    }
    df_restore_float_mode(mode);
    return total_of(bench->twin_miss) / total_of(bench->twin_move);
}
