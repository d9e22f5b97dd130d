/* SPDX-License-Identifier: Apache-2.0 */
/* Following a mask through a clip: the flows of each frame, and the memory. */
#include <string.h>

#include "api/call.h"
#include "base/checks.h"
#include "base/sample.h"
#include "uses/masks/masks.h"

enum { LABELS = UINT16_MAX + 1 };

struct disflow_mask_follower {
    df_buffer own_memory, planes;
    disflow_allocator allocator;
    disflow_context *context;
    disflow_follower *pixels; /* of the first frame, which anchor the things */
    df_frame_copy last;
    int label_bytes;
    df_tones tones;
    df_outlining state;
    uint8_t *first_tones, *latest_tones, *visible;
    uint16_t *first_things;
    float (*onward)[2];
    uint16_t thing_of[LABELS];
};

static void lay_out(disflow_mask_follower *follower, df_arena *arena) {
    df_outlining *state = &follower->state;
    df_sighting *seen = &state->seen;
    const uint64_t pixels = (uint64_t)seen->width * (uint64_t)seen->height;
    uint16_t **const words[] = {&seen->bins, &seen->anchors, &follower->first_things,
                                &state->last.things, &state->next.things};
    float **const floats[] = {&seen->trust, &seen->likeness, &state->last.shares,
                              &state->next.shares};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        *words[i] = df_allocate(arena, pixels * sizeof(uint16_t));
    }
    for (size_t i = 0; i < sizeof floats / sizeof *floats; i++) {
        *floats[i] = df_allocate(arena, pixels * sizeof(float));
    }
    follower->first_tones = df_allocate(arena, pixels * (uint64_t)follower->tones.channels);
    follower->latest_tones = df_allocate(arena, pixels * (uint64_t)follower->tones.channels);
    follower->visible = df_allocate(arena, pixels);
    follower->onward = df_allocate(arena, pixels * DF_FLOW_BYTES);
    seen->back = df_allocate(arena, pixels * DF_FLOW_BYTES);
    state->things = df_allocate(arena, (uint64_t)(state->count + 1) * sizeof(df_thing));
    state->work =
        df_allocate(arena, (DF_MASK_WORK_PLANES * pixels + (uint64_t)seen->width) * sizeof(float));
}

static int label_at(const disflow_image *mask, int x, int y) {
    return (int)df_wide_sample(df_image_row(mask, y), x, mask->depth, 1, 0);
}

static disflow_status start(disflow_mask_follower *follower, const disflow_image *first,
                            const disflow_image *mask, disflow_error *error) {
    df_outlining *state = &follower->state;
    const int width = first->width, pixels = width * first->height;
    for (int at = 0; at < pixels; at++) {
        const int label = label_at(mask, at % width, at / width);
        if (label && !follower->thing_of[label]) {
            follower->thing_of[label] = (uint16_t)++state->count;
        }
    }
    state->seen = (df_sighting){.width = width, .height = first->height};
    follower->label_bytes = df_depth_bytes(mask->depth);
    follower->tones = df_measure_tones(first);
    df_arena arena = {0};
    lay_out(follower, &arena);
    DF_TRY(df_reserve(&follower->planes, &follower->allocator, arena.used, error));
    lay_out(follower, &(df_arena){memset(follower->planes.start, 0, (size_t)arena.used), 0});
    for (int at = 0; at < pixels; at++) {
        const int label = label_at(mask, at % width, at / width);
        state->seen.anchors[at] = follower->first_things[at] = follower->thing_of[label];
        state->things[follower->thing_of[label]].label = (uint16_t)label;
    }
    df_read_tones(first, &follower->tones, follower->first_tones, state->seen.bins);
    df_start_outlines(state);
    DF_TRY(df_reserve_copy(&follower->last, first, &follower->allocator, error));
    df_copy_frame(&follower->last, first);
    follower->context->method.use_upscaling = 1;
    DF_TRY(disflow_open_follower(follower->context, first, &follower->pixels, error));
    follower->context->method.use_wide_matching = 1; /* for limbs that outrun the pyramid */
    return DISFLOW_OK;
}

static disflow_status open_follower(const disflow_context *context, const disflow_image *first,
                                    const disflow_image *mask, disflow_mask_follower **out,
                                    disflow_error *error) {
    DF_TRY(df_check_image("frame", first, error));
    DF_TRY(df_check_frame_size(first->width, first->height, error));
    DF_TRY(df_check_any_image("mask", mask, error));
    DF_TRY(
        df_check_same_size("mask", mask->width, mask->height, first->width, first->height, error));
    if (mask->channels != 1 || (mask->depth != DISFLOW_U8 && mask->depth != DISFLOW_U16)) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT,
                       "the mask must have one channel of 8 or 16 unsigned bits");
    }
    df_buffer memory = {0};
    DF_TRY(df_reserve(&memory, &context->allocator, sizeof **out, error));
    disflow_mask_follower *follower = *out = memset(memory.start, 0, sizeof **out);
    follower->own_memory = memory;
    follower->allocator = context->allocator;
    DF_TRY(df_copy_context(context, &follower->context, error));
    DF_TRY(df_copy_threads(context, follower->context, error));
    return start(follower, first, mask, error);
}

disflow_status disflow_open_mask_follower(disflow_context *context, const disflow_image *first,
                                          const disflow_image *mask,
                                          disflow_mask_follower **follower, disflow_error *error) {
    if (!follower) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the follower is missing (NULL)");
    }
    *follower = NULL;
    DF_TRY(df_lock(context, error));
    const disflow_status status =
        df_unlock(context, open_follower(context, first, mask, follower, error));
    if (status != DISFLOW_OK) {
        disflow_close_mask_follower(*follower);
        *follower = NULL;
    }
    return status;
}

static disflow_map map_of(const df_sighting *seen, void *plane, int pixel_bytes) {
    return (disflow_map){plane, seen->width, seen->height, (ptrdiff_t)seen->width * pixel_bytes};
}

static void write_mask(const disflow_mask_follower *follower, const disflow_map *mask) {
    const df_outlining *state = &follower->state;
    for (int y = 0, at = 0; y < mask->height; y++) {
        uint8_t *row = df_map_row(mask, y);
        for (ptrdiff_t x = 0; x < mask->width; x++, at++) {
            const uint16_t label =
                state->last.shares[at] > 0.5F ? state->things[state->last.things[at]].label : 0;
            if (follower->label_bytes == 1) {
                row[x] = (uint8_t)label;
            } else {
                memcpy(row + 2 * x, &label, sizeof label);
            }
        }
    }
}

disflow_status disflow_follow_mask(disflow_mask_follower *follower, const disflow_image *frame,
                                   const disflow_map *mask, int *is_cut, disflow_error *error) {
    if (!follower) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the follower is missing (NULL)");
    }
    const df_sighting *seen = &follower->state.seen;
    const disflow_map onward = map_of(seen, follower->onward, DF_FLOW_BYTES),
                      back = map_of(seen, seen->back, DF_FLOW_BYTES),
                      visible = map_of(seen, follower->visible, 1);
    DF_TRY(
        df_check_sized_map("mask", mask, follower->label_bytes, seen->width, seen->height, error));
    DF_TRY(disflow_follow(follower->pixels, frame, &onward, &visible, is_cut, error));
    if (*is_cut) {
        return DISFLOW_OK;
    }
    DF_TRY(disflow_invert(&onward, &visible, &back, NULL, error));
    df_read_tones(frame, &follower->tones, follower->latest_tones, seen->bins);
    const df_origins origins = {(const float(*)[2])seen->back,
                                follower->first_things,
                                {follower->first_tones, follower->latest_tones},
                                follower->tones.channels};
    df_find_anchors(seen, &origins, follower->state.work);
    DF_TRY(disflow_calc_two_way(follower->context, frame, &follower->last.image, &back, &onward,
                                NULL, NULL, error));
    df_trust_round_trips(seen, (const float(*)[2])follower->onward);
    df_carry_outlines(&follower->state);
    df_copy_frame(&follower->last, frame);
    write_mask(follower, mask);
    return DISFLOW_OK;
}

void disflow_close_mask_follower(disflow_mask_follower *follower) {
    if (follower) {
        const disflow_allocator allocator = follower->allocator;
        df_buffer own_memory = follower->own_memory;
        disflow_close_follower(follower->pixels);
        disflow_destroy(follower->context);
        df_release(&follower->last.memory, &allocator);
        df_release(&follower->planes, &allocator);
        df_release(&own_memory, &allocator);
    }
}
