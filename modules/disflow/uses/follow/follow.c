/* SPDX-License-Identifier: Apache-2.0 */
#include "uses/follow/follow.h"

#include <math.h>

#include "base/job.h"
#include "common/levels.h"

#define NANOSECONDS_PER_PIXEL 2.0
/* On plain ground, a chain that has been dragged along matches as well as the right flow. So a flow
 * that has no past wins even if it costs this much more. */
#define FRESH_ADVANTAGE 0.3F
/* But far from a place that matches, the direct flow may have found a twin, as in a row of windows.
 */
#define TWIN_HANDICAP 1.0F
enum { MOST_COUNTED_FRAMES = 1 << 20 };

static float *allocate_plane(const df_flow *shape, df_arena *arena) {
    const ptrdiff_t before = DF_WINDOW_REACH * shape->stride + DF_BLOCK;
    float *plane = df_allocate(
        arena,
        ((uint64_t)shape->stride * (uint64_t)shape->height + 2 * (uint64_t)before) * sizeof(float));
    return plane ? plane + before : NULL;
}

void df_lay_out_follower(const df_job *job, df_follower *follower, df_arena *arena) {
    df_following *state = &follower->state;
    const int width = df_level_side(job->width, job->finest),
              height = df_level_side(job->height, job->finest);
    const df_flow shape = {NULL, NULL, df_round_up(width + DF_WINDOW_REACH, DF_BLOCK), width,
                           height};
    df_flow *const flows[] = {&state->flow,  &state->prediction, &state->velocity,
                              &state->chain, &state->best,       &state->spare};
    float **const planes[] = {&state->texture_share, &state->present,       &state->occlusion_score,
                              &state->limit,         &state->image,         &state->warped,
                              &state->seen,          &state->detail_weight, &state->mean_weight,
                              &state->cost,          &state->unmatched,     &state->alike,
                              &state->sure};
    for (size_t i = 0; i < sizeof flows / sizeof(df_flow *); i++) {
        *flows[i] = shape;
        flows[i]->u = allocate_plane(&shape, arena);
        flows[i]->v = allocate_plane(&shape, arena);
    }
    for (size_t i = 0; i < sizeof planes / sizeof *planes; i++) {
        *planes[i] = allocate_plane(&shape, arena);
    }
    for (int i = 0; i < DF_REFERENCES; i++) {
        state->looks[i] = allocate_plane(&shape, arena);
        state->residuals[i] = allocate_plane(&shape, arena);
    }
    follower->inpainting = df_allocate(arena, df_inpainting_floats(width, height) * sizeof(float));
}

static void read_level(const df_level *level, const df_following *state) {
    for (int y = 0; y < level->height; y++) {
        const int16_t *pixels = level->pixels + y * level->stride;
        float *row = state->image + y * state->flow.stride;
        for (int x = 0; x < level->width; x++) {
            row[x] = (float)pixels[x] * (pixels[x] & DF_HAS_DATA ? 1.0F / DF_GREY : NAN);
        }
    }
}

static void write_warped_level(const df_following *state, df_level *level) {
    int all_seen = DF_HAS_DATA;
    for (int y = 0; y < level->height; y++) {
        const float *greys = state->warped + y * state->flow.stride,
                    *seen = state->seen + y * state->flow.stride;
        int16_t *row = level->pixels + y * level->stride;
        for (int x = 0; x < level->width; x++) {
            row[x] = (int16_t)((df_clamp((int)(greys[x] * DF_GREY), 0, DF_WHITE) & ~DF_HAS_DATA) |
                               (int)seen[x]);
            all_seen &= row[x];
        }
        df_pad_row(level, row, y);
    }
    level->has_holes = !all_seen;
}

void df_start_following(df_follower *follower, const df_level *first) {
    df_following *state = &follower->state;
    read_level(first, state);
    state->gain = 1;
    for (int y = 0; y < first->height; y++) {
        for (ptrdiff_t at = y * state->flow.stride, end = at + first->width; at < end; at++) {
            const bool is_present = !isnan(state->image[at]);
            state->present[at] = state->sure[at] = is_present;
            state->occlusion_score[at] = is_present ? -1 : 1;
            state->limit[at] = DF_STAYING_COST;
            for (int i = 0; i < DF_REFERENCES; i++) {
                state->looks[i][at] = is_present ? state->image[at] : 0;
            }
        }
    }
}

static void run_rows(const df_job *job, const void *task, int begin, int end, void *scratch) {
    (void)scratch;
    for (int y = begin; y < end; y++) {
        df_uses_of(job->kernels)->follow_row(task, y);
    }
}

static void run(const df_job *job, df_follow_task task) {
    const df_flow *shape = &task.state->flow;
    df_parallel(job, shape->height, NANOSECONDS_PER_PIXEL * shape->width * shape->height, run_rows,
                &task);
}

static void keep_spare(df_following *state, df_flow *as) {
    const df_flow kept = state->spare;
    state->spare = *as;
    *as = kept;
}

static void offer(const df_job *job, const df_following *state, const df_flow *candidate,
                  df_advantage advantage) {
    run(job, (df_follow_task){.state = state, .step = DF_WARP, .flow = *candidate});
    run(job, (df_follow_task){
                 .state = state, .step = DF_OFFER, .flow = *candidate, .advantage = advantage});
}

/* The unsure pixels depart from their prediction as the sure ones around them do. */
static void extend_sure_flow(const df_job *job, df_follower *follower, df_follow_step last_step) {
    df_following *state = &follower->state;
    df_estimate_trend(state, &state->prediction);
    run(job, (df_follow_task){.state = state, .step = DF_FIND_SURE});
    df_inpaint_flow(&state->spare, state->sure, follower->inpainting);
    run(job, (df_follow_task){.state = state, .step = last_step});
}

void df_follow_chain(const df_job *job, df_follower *follower, const df_level *latest,
                     const df_flow *step) {
    df_following *state = &follower->state;
    state->frames = df_min(state->frames + 1, MOST_COUNTED_FRAMES);
    read_level(latest, state);
    run(job,
        (df_follow_task){.state = state, .step = DF_COMPOSE, .flow = state->flow, .other = *step});
    keep_spare(state, &state->chain);
    df_estimate_light(state);
    run(job, (df_follow_task){.state = state, .step = DF_WARP, .flow = state->chain});
    df_estimate_noise(state);
    run(job, (df_follow_task){.state = state, .step = DF_SCORE_CHAIN});
    df_estimate_scene(state);
    extend_sure_flow(job, follower, DF_PREDICT);
    offer(job, state, &state->best, (df_advantage){0});
}

/* Plain parts say nothing of their flow, so they are offered that of the textured ones around. */
static void offer_inpainted_flow(const df_job *job, df_follower *follower) {
    df_following *state = &follower->state;
    df_estimate_trend(state, NULL);
    run(job, (df_follow_task){.state = state, .step = DF_FIND_TEXTURED});
    df_inpaint_flow(&state->spare, state->sure, follower->inpainting);
    run(job, (df_follow_task){.state = state, .step = DF_ADD_TREND});
    offer(job, state, &state->spare, (df_advantage){FRESH_ADVANTAGE, FRESH_ADVANTAGE});
}

void df_follow_directly(const df_job *job, df_follower *follower, const df_flow *direct,
                        df_level *warped) {
    df_following *state = &follower->state;
    offer(job, state, direct, (df_advantage){FRESH_ADVANTAGE, -TWIN_HANDICAP});
    offer_inpainted_flow(job, follower);
    run(job, (df_follow_task){.state = state, .step = DF_TAKE_MEDIAN});
    keep_spare(state, &state->best);
    run(job, (df_follow_task){.state = state, .step = DF_WARP, .flow = state->best});
    write_warped_level(state, warped);
}

void df_finish_following(const df_job *job, df_follower *follower, const df_flow *rest) {
    const df_following *state = &follower->state;
    run(job,
        (df_follow_task){.state = state, .step = DF_COMPOSE, .flow = *rest, .other = state->best});
    offer(job, state, &state->spare, (df_advantage){0});
    extend_sure_flow(job, follower, DF_CONCLUDE);
}
