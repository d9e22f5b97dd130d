#include "scenario.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/sample.h"
#include "check.h"

typedef struct tape {
    const uint8_t *bytes;
    size_t size, at;
} tape;

/* From 0 to count - 1; count is at most 256. */
static int draw(tape *input, int count) {
    return input->at < input->size ? input->bytes[input->at++] % count : 0;
}

static float odd_float(uint32_t choice) {
    static const float values[] = {NAN,    INFINITY, -INFINITY, 3e38F, -3e38F,
                                   1e-42F, 1e10F,    60,        -0.0F, -7.5F};
    return values[choice % COUNT_OF(values)];
}

static void choose_setting(tape *input, disflow_context *context) {
    const int option = draw(input, DISFLOW_POINT_TOLERANCE + 1);
    const disflow_option_info *info = disflow_describe_option(option);
    const bool costly =
        info->type == DISFLOW_INTEGER && info->max >= 1000 && strstr(info->name, "iterations");
    const double values[] = {info->min, costly ? 9 : info->max,
                             fmax(info->min, 0) + draw(input, costly ? 7 : 30),
                             draw(input, 100) / 50.0, odd_float((uint32_t)draw(input, 7))};
    disflow_set(context, option, values[draw(input, COUNT_OF(values))], NULL); /* may refuse */
}

/* Rows with padding, any alignment and either direction, against a guard page. */
static disflow_map odd_buffer(tape *input, int width, int height, int pixel_bytes) {
    const ptrdiff_t row = (ptrdiff_t)width * pixel_bytes;
    const ptrdiff_t stride = row + (draw(input, 2) ? draw(input, 70) : 0);
    const size_t size = (size_t)(stride * (height - 1) + row);
    char *start = memset(guarded(size, draw(input, 2)), 0x5a, size);
    return draw(input, 4) ? (disflow_map){start, width, height, stride}
                          : (disflow_map){start + stride * (height - 1), width, height, -stride};
}

static void fill_row(uint8_t *row, int count, int y, disflow_depth depth, int style,
                     uint32_t *seed) {
    for (int i = 0; i < count; i++) {
        *seed = *seed * 1664525U + 1013904223U;
        const uint32_t levels[] = {*seed >> 16, 0xffff, (uint32_t)((i / 2 + y / 2) % 2 * 0xffff),
                                   (uint32_t)(i / 2 % 2 * 0xffff),
                                   (uint32_t)(i * 700 + y * y * 31) + (*seed >> 22)};
        const uint16_t value = (uint16_t)levels[style % COUNT_OF(levels)];
        if (depth == DISFLOW_F32) {
            df_write_float(row, i,
                           (*seed >> 9) % 8 < (uint32_t)style / 5 * 2 ? odd_float(*seed >> 13)
                                                                      : (float)value / 999);
        } else if (depth == DISFLOW_F64) {
            df_write_double(row, i,
                            (*seed >> 9) % 8 < (uint32_t)style / 5 * 2
                                ? odd_float(*seed >> 13) * 1e3
                                : value + 1e12);
        } else if (depth == DISFLOW_U8) {
            row[i] = (uint8_t)(value >> 8);
        } else {
            memcpy(row + 2L * i, &value, sizeof value);
        }
    }
}

static disflow_image odd_image(tape *input, disflow_image shape) {
    const disflow_map map =
        odd_buffer(input, shape.width, shape.height, shape.channels * df_depth_bytes(shape.depth));
    const int style = draw(input, 25);
    uint32_t seed = (uint32_t)draw(input, 3);
    for (int y = 0; y < shape.height; y++) {
        fill_row(df_map_row(&map, y), shape.width * shape.channels, y, shape.depth, style, &seed);
    }
    shape.data = map.data;
    shape.stride = map.stride;
    return shape;
}

static disflow_image packed_copy(disflow_image image) {
    const disflow_map map =
        new_map(image.width, image.height, image.channels * df_depth_bytes(image.depth));
    for (int y = 0; y < image.height; y++) {
        memcpy(df_map_row(&map, y), df_image_row(&image, y), (size_t)map.stride);
    }
    image.data = map.data;
    image.stride = map.stride;
    return image;
}

enum {
    CALC,
    WITH_INITIAL,
    TWO_WAY,
    STREAM,
    PYRAMIDS,
    REFINE,
    TRACK,
    STEREO,
    BETWEEN,
    FOLLOW,
    FOLLOW_MASK,
    OPERATIONS
};

static disflow_status track(disflow_context *context, const disflow_image frames[2],
                            const disflow_map *out) {
    enum { POINTS = 70 };
    float points[2 * POINTS];
    disflow_match matches[POINTS];
    for (int i = 0; i < 2 * POINTS; i++) {
        points[i] = i % 9 ? (float)(i * 7 % (i % 2 ? frames->height + 1 : frames->width + 1)) - 0.5F
                          : odd_float((uint32_t)i);
    }
    float guesses[2 * POINTS], bounds[POINTS];
    for (int i = 0; i < 2 * POINTS; i++) {
        guesses[i] = i % 5 ? points[i] + (float)(i % 23 - 11) * 1.3F : odd_float((uint32_t)i / 5);
    }
    const disflow_status status = disflow_track_with_error(
        context, &frames[0], &frames[1], points, frames->height % 2 ? guesses : NULL, POINTS,
        frames->width % 2, matches, NULL, bounds, NULL);
    float sum = 0;
    for (int i = 0; status == DISFLOW_OK && i < POINTS; i++) {
        sum += matches[i].found
                   ? matches[i].x + matches[i].y + matches[i].residual + (float)(bounds[i] < 1)
                   : 0;
    }
    df_write_float(out->data, 0, sum);
    return status;
}

/* Makes a frame between the two, and then each kind of warp. Gives a sum of their bytes. */
static disflow_status between(disflow_context *context, const disflow_image frames[2],
                              const disflow_map *flow, const disflow_map *out) {
    enum { KINDS = 6 };
    const int bytes = df_pixel_bytes(frames), width = frames->width, height = frames->height;
    disflow_map results[KINDS];
    for (int i = 0; i < KINDS; i++) {
        results[i] = new_map(width, height, bytes);
    }
    const disflow_map pixels = {(void *)frames->data, width, height, frames->stride};
    const disflow_map part = {flow->data, (width + 1) / 2, height, flow->stride};
    disflow_status status = (width % 2 ? disflow_interpolate : disflow_interpolate_cubic)(
        context, &frames[0], &frames[1], &(float){0.3F}, 1, results, NULL);
    status = status ? status : disflow_warp_bilinear(context, frames, flow, &results[1], NULL);
    status =
        status ? status : disflow_warp_nearest(context, &pixels, bytes, flow, &results[2], NULL);
    status = status ? status : disflow_warp_cubic(context, frames, &part, &results[3], NULL);
    for (int i = 4; i < KINDS && status == DISFLOW_OK; i++) {
        status =
            disflow_warp_forward(context, frames, i % 2 ? flow : &part, (float)(height % 7) - 2.5F,
                                 (disflow_sampling)(width % 3), &results[i], NULL, NULL);
    }
    uint32_t sum = 0;
    for (int i = 0; status == DISFLOW_OK && i < KINDS * bytes * width * height; i++) {
        sum += df_map_row(&results[i % KINDS], 0)[i / KINDS];
    }
    df_write_float(out->data, 0, (float)sum);
    return status;
}

static disflow_status follow(disflow_context *context, const disflow_image frames[2],
                             const disflow_map *out, const disflow_map *visible) {
    disflow_follower *follower = NULL;
    disflow_status status = disflow_open_follower(context, frames, &follower, NULL);
    for (int i = 1; i < 4 && status == DISFLOW_OK; i++) {
        status = disflow_follow(follower, &frames[i % 2], out, visible, &(int){0}, NULL);
    }
    float points[] = {0, 0, -0.5F, (float)frames->height - 0.5F, NAN, 1e30F};
    status = status ? status : disflow_locate_points(follower, points, 3, points, NULL, NULL);
    disflow_close_follower(follower);
    const disflow_map backward = new_map(out->width, out->height, 8);
    return status ? status : disflow_invert(out, visible, &backward, NULL, NULL);
}

/* Gives a sum of the last labels. */
static disflow_status follow_mask(disflow_context *context, const disflow_image frames[2],
                                  const disflow_map *out) {
    const int width = frames->width, height = frames->height, bytes = 1 + width % 2;
    const disflow_map labels = new_map(width, height, bytes);
    uint8_t *values = labels.data;
    for (int i = 0; i < width * height * bytes; i++) {
        values[i] = (uint8_t)(i / bytes % width * 3 / width * (i / bytes / width % 50 < 30));
    }
    const disflow_image mask = {
        values, width, height, labels.stride, bytes == 1 ? DISFLOW_U8 : DISFLOW_U16, 1};
    disflow_mask_follower *follower = NULL;
    disflow_status status = disflow_open_mask_follower(context, frames, &mask, &follower, NULL);
    for (int i = 1; i < 3 && status == DISFLOW_OK; i++) {
        status = disflow_follow_mask(follower, &frames[i % 2], &labels, &(int){0}, NULL);
    }
    disflow_close_mask_follower(follower);
    int sum = 0;
    for (int i = 0; i < width * height * bytes; i++) {
        sum += values[i];
    }
    df_write_float(out->data, 0, (float)sum);
    return status;
}

static disflow_status from_pyramids(disflow_context *context, const disflow_image frames[2],
                                    const disflow_map *out) {
    disflow_image levels[2][3];
    for (int i = 0; i < 6; i++) { /* a corner of the frame serves as a level */
        levels[i / 3][i % 3] = frames[i / 3];
        levels[i / 3][i % 3].width = ((frames->width - 1) >> i % 3) + 1;
        levels[i / 3][i % 3].height = ((frames->height - 1) >> i % 3) + 1;
    }
    return disflow_calc_pyramids(context, levels[0], levels[1], 2 + frames->width % 2, NULL, out,
                                 NULL);
}

static disflow_status operate(int operation, disflow_context *context,
                              const disflow_image frames[2], const disflow_map *out) {
    const disflow_map initial = new_map(frames->width, frames->height, 8);
    for (int i = 0; i < 2 * frames->width * frames->height; i++) {
        df_write_float(initial.data, i, odd_float((uint32_t)(i / 2 + i / 5)));
    }
    const disflow_map extras[] = {new_map(out->width, out->height, 1),
                                  new_map(out->width, out->height, 4)};
    int has_flow = 0;
    disflow_status status = DISFLOW_OK;
    switch (operation) {
    case TWO_WAY:
        return frames->width % 2
                   ? disflow_calc_with_error(context, &frames[0], &frames[1], out, &extras[1], NULL)
                   : disflow_calc_two_way(context, &frames[0], &frames[1], NULL, out, &extras[0],
                                          &extras[1], NULL);
    case STREAM:
        for (int i = 0; i < 3 && status == DISFLOW_OK; i++) {
            status = disflow_stream_push(context, &frames[i % 2], out, &has_flow, NULL);
        }
        return status;
    case PYRAMIDS:
        return from_pyramids(context, frames, out);
    case REFINE:
        for (int y = 0; y < out->height; y++) {
            memcpy(df_map_row(out, y), df_map_row(&initial, y), (size_t)out->width * 8);
        }
        return disflow_refine(context, &frames[0], &frames[1], out, NULL);
    case TRACK:
        return track(context, frames, out);
    case BETWEEN:
        return between(context, frames, &initial, out);
    case FOLLOW:
        return follow(context, frames, out, &extras[0]);
    case FOLLOW_MASK:
        return follow_mask(context, frames, out);
    case STEREO:
        return disflow_stereo(context, &frames[0], &frames[1], out, NULL);
    default:
        return disflow_calc(context, &frames[0], &frames[1],
                            operation == WITH_INITIAL ? &initial : NULL, out, NULL);
    }
}

/* Memory that is full of NaN, or else of large numbers, shows any read of what was not written. */
static void *dirty_allocate(void *filling, size_t bytes) {
    void *block = malloc(bytes);
    return block ? memset(block, *(const int *)filling, bytes) : NULL;
}

static void dirty_release(void *filling, void *block) {
    (void)filling;
    free(block);
}

static const char *compare_outputs(const disflow_map *odd, const disflow_map *packed, int floats,
                                   bool must_be_finite) {
    for (int y = 0; y < odd->height; y++) {
        const uint8_t *row = df_map_row(odd, y);
        for (int i = 0; i < floats; i++) {
            const float value = df_read_float(row, i);
            if (must_be_finite && !df_is_finite(value)) {
                return "results are finite";
            }
            const float twin = df_read_float(df_map_row(packed, y), i);
            if (value != twin && !(isnan(value) && isnan(twin))) {
                return "results depend on neither the buffers' layout nor the memory's past";
            }
        }
        const bool has_padding =
            llabs(odd->stride) > packed->stride && y != (odd->stride > 0 ? odd->height - 1 : 0);
        if (has_padding && row[packed->stride] != 0x5a) {
            return "nothing is written between rows";
        }
    }
    return NULL;
}

static const char *play(tape *input, disflow_context *const contexts[2]) {
    const int shape = draw(input, 8);
    disflow_image model = {.width = 1 + draw(input, shape == 0 ? 12 : 130),
                           .depth = (disflow_depth)draw(input, 5)};
    model.width *= shape == 1 ? 9 : 1;
    model.height = 1 + draw(input, shape == 1 || shape == 2 ? 16 : 90);
    model.channels = (const int[]){1, 1, 3, 4}[draw(input, 4)];
    const int operation = draw(input, OPERATIONS);
    const int channels = operation == STEREO ? 1 : 2;
    int width = 0;
    int height = 0;
    if (disflow_output_size(contexts[0], model.width, model.height, &width, &height, NULL) !=
        DISFLOW_OK) {
        const bool has_cause = (model.width < 12 && model.height < 12) ||
                               disflow_get(contexts[0], DISFLOW_RANGE_LOW) >
                                   disflow_get(contexts[0], DISFLOW_RANGE_HIGH);
        return has_cause ? NULL : "only tiny frames and clashing settings are refused";
    }
    width = operation == REFINE ? model.width : width;
    height = operation == REFINE ? model.height : height;
    disflow_image frames[2];
    frames[0] = odd_image(input, model);
    frames[1] = odd_image(input, model);
    const disflow_image copies[2] = {packed_copy(frames[0]), packed_copy(frames[1])};
    const disflow_map odd = odd_buffer(input, width, height, 4 * channels);
    const disflow_map packed = new_map(width, height, 4 * channels);
    memset(packed.data, 0x5a, (size_t)(packed.stride * height));
    const disflow_image mask = odd_image(
        input, (disflow_image){.width = model.width, .height = model.height, .channels = 1});
    const disflow_map mask_map = {(void *)mask.data, mask.width, mask.height, mask.stride};
    const bool masked = draw(input, 4) == 1;
    for (int i = 0; i < 2; i++) {
        disflow_set_mask(contexts[i], masked ? &mask_map : NULL, NULL);
    }
    disflow_stream_reset(contexts[0]);
    disflow_release_memory(contexts[1]);
    if (operate(operation, contexts[0], frames, &odd) != DISFLOW_OK ||
        operate(operation, contexts[1], copies, &packed) != DISFLOW_OK) {
        return "valid input gives a result";
    }
    return compare_outputs(
        &odd, &packed, width * channels,
        operation != STEREO || disflow_get(contexts[0], DISFLOW_MAX_LEFT_RIGHT_DIFFERENCE) == 0);
}

const char *run_scenario(const uint8_t *bytes, size_t size) {
    tape input = {bytes, size, 0};
    int fillings[2] = {0xff, 0x7e};
    const int preset = (const int[]){0, 1, 2, 3, 11, 12, 13, 14}[draw(&input, 8)];
    disflow_context *contexts[2];
    for (int i = 0; i < 2; i++) {
        if (disflow_create_with_allocator(
                preset, &(disflow_allocator){dirty_allocate, dirty_release, &fillings[i]},
                &contexts[i], NULL) != DISFLOW_OK) {
            abort();
        }
    }
    const char *failure = NULL;
    for (int round = 0; round < 2 && !failure; round++) { /* the second reuses the first's memory */
        for (int count = draw(&input, 8); count > 0; count--) {
            tape again = input;
            choose_setting(&input, contexts[0]);
            choose_setting(&again, contexts[1]);
        }
        const int patch_size = draw(&input, 2) ? 4 + draw(&input, 29) : 0;
        const int stride = 1 + patch_size / 6 + draw(&input, patch_size + 4);
        for (int i = 0; patch_size && i < 2; i++) {
            disflow_set(contexts[i], DISFLOW_PATCH_SIZE, patch_size, NULL);
            disflow_set(contexts[i], DISFLOW_PATCH_STRIDE, stride, NULL);
        }
        failure = play(&input, contexts);
        release_guarded();
    }
    disflow_destroy(contexts[0]);
    disflow_destroy(contexts[1]);
    return failure;
}
