/* SPDX-License-Identifier: Apache-2.0 */
/** @file
 * Dense optical flow by Dense Inverse Search (Kroeger, Timofte, Dai, Van Gool, ECCV 2016).
 *
 * Every function that can fail returns a status and, if `error` is not NULL, describes the cause
 * there. A failed call leaves its outputs untouched and the context usable. Calls on one context
 * from several threads queue. Buffers may have any alignment and any stride, negative too.
 */
#ifndef DISFLOW_DISFLOW_H
#define DISFLOW_DISFLOW_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(_WIN32) && defined(DISFLOW_EXPORTS)
#define DISFLOW_API __declspec(dllexport)
#elif defined(__GNUC__) && !defined(_WIN32)
#define DISFLOW_API __attribute__((visibility("default")))
#else
#define DISFLOW_API
#endif

#define DISFLOW_VERSION "2.0.0"

/** A frame has one side of at least DISFLOW_MIN_SIDE, and stays within the other two limits. */
#define DISFLOW_MIN_SIDE 12
#define DISFLOW_MAX_SIDE 32768
#define DISFLOW_MAX_PIXELS 268435456
/** The highest pyramid level. Level s has 1 / 2^s of the frame's width and height. */
#define DISFLOW_MAX_SCALE 15
#define DISFLOW_MAX_PATCH_SIZE 128

typedef enum disflow_status {
    DISFLOW_OK = 0,
    DISFLOW_BAD_ARGUMENT = 1,
    DISFLOW_BAD_SETTING = 2,
    DISFLOW_BAD_SIZE = 3,
    DISFLOW_OUT_OF_MEMORY = 4,
    DISFLOW_IO_ERROR = 5,
    DISFLOW_BAD_FILE = 6
} disflow_status;

typedef struct disflow_error {
    char message[512];
} disflow_error;

/** The version of the library that is loaded. */
DISFLOW_API const char *disflow_version(void);
/** A few words for a status. disflow_error has the details. */
DISFLOW_API const char *disflow_status_message(disflow_status status);

/** @name Frames and results
 * @{ */

typedef enum disflow_depth {
    DISFLOW_U8 = 0,
    DISFLOW_U16 = 1,
    DISFLOW_S16 = 2,
    DISFLOW_F32 = 3, /**< NaN and infinity count as no data. */
    DISFLOW_F64 = 4  /**< The same, and so does what is too large for a float. */
} disflow_depth;

typedef struct disflow_image {
    const void *data;
    int width, height;
    ptrdiff_t stride; /**< Bytes from one row to the next. */
    disflow_depth depth;
    int channels; /**< 1 (grey), 3 (BGR) or 4 (BGRA), interleaved. */
} disflow_image;

/** A value per pixel: two floats (u, v) for flow, one for disparity and confidence, a byte for a
 * mask. Pixel (x, y) of the first frame is seen at (x + u, y + v) in the second. */
typedef struct disflow_map {
    void *data;
    int width, height;
    ptrdiff_t stride; /**< Bytes from one row to the next. */
} disflow_map;

/** @}
 * @name Contexts
 * @{ */

typedef enum disflow_preset {
    DISFLOW_PRESET_ULTRAFAST = 0,
    DISFLOW_PRESET_FAST = 1,
    DISFLOW_PRESET_MEDIUM = 2,
    DISFLOW_PRESET_ACCURATE = 3,
    DISFLOW_PRESET_PAPER_1 = 11,
    DISFLOW_PRESET_PAPER_2 = 12,
    DISFLOW_PRESET_PAPER_3 = 13,
    DISFLOW_PRESET_PAPER_4 = 14
} disflow_preset;

/** Settings and working memory. It allocates only when a call needs more than any before it. */
typedef struct disflow_context disflow_context;

/** The threads of a disflow_stream may call it at the same time. */
typedef struct disflow_allocator {
    void *(*allocate)(void *user, size_t bytes); /**< Any alignment; NULL on failure. */
    void (*release)(void *user, void *block);
    void *user;
} disflow_allocator;

DISFLOW_API disflow_status disflow_create(int preset, disflow_context **context,
                                          disflow_error *error);
DISFLOW_API disflow_status disflow_create_with_allocator(int preset,
                                                         const disflow_allocator *allocator,
                                                         disflow_context **context,
                                                         disflow_error *error);
/** Accepts NULL. */
DISFLOW_API void disflow_destroy(disflow_context *context);
/** Frees the working memory and ends the stream; keeps the settings. */
DISFLOW_API void disflow_release_memory(disflow_context *context);
/** Bytes of working memory now held. */
DISFLOW_API size_t disflow_memory_used(disflow_context *context);
/** "avx512", "avx2", "sse4", "neon" or "scalar": the best that the CPU has and DISFLOW_CPU allows.
 */
DISFLOW_API const char *disflow_instruction_set(const disflow_context *context);

/** With 0, later calls run the scalar kernels, which are the reference for the others. */
DISFLOW_API void disflow_use_vectors(disflow_context *context, int uses_vectors);

/** Must call task(argument, i) once for each i below count, and return when all are done. */
typedef void (*disflow_parallel_for)(void *user, int count, void (*task)(void *, int),
                                     void *argument);

/** Lets calls use up to `threads` threads (at first 1); results do not depend on the number.
 * A NULL parallel_for means threads of the context's own, or OpenMP's in a library built with it.
 * Either way, a forked child can go on computing. While other programs keep the cores so busy that
 * threads cost time, calls do without them. */
DISFLOW_API disflow_status disflow_set_threads(disflow_context *context, int threads,
                                               disflow_parallel_for parallel_for, void *user,
                                               disflow_error *error);

/** @}
 * @name Settings
 * They are overrides on a preset, and their order does not matter. disflow_describe_option() gives
 * each one's meaning and range.
 * @{ */

typedef enum disflow_norm {
    DISFLOW_NORM_L2 = 0,
    DISFLOW_NORM_L1 = 1,
    DISFLOW_NORM_HUBER = 2,
    DISFLOW_NORM_MIXED = 3 /**< L2 steps, accepted by their L1 cost. */
} disflow_norm;

typedef enum disflow_option {
    DISFLOW_FINEST_SCALE,
    DISFLOW_COARSEST_SCALE,
    DISFLOW_MOTION_FRACTION,
    DISFLOW_PATCH_SIZE,
    DISFLOW_PATCH_STRIDE,
    DISFLOW_PATCH_OVERLAP,
    DISFLOW_GRADIENT_DESCENT_ITERATIONS,
    DISFLOW_USE_MEAN_NORMALIZATION,
    DISFLOW_USE_SPATIAL_PROPAGATION,
    DISFLOW_NORM,
    DISFLOW_HUBER_THRESHOLD,
    DISFLOW_USE_COLOR,
    DISFLOW_USE_FORWARD_BACKWARD_MERGING,
    DISFLOW_VARIATIONAL_REFINEMENT_ITERATIONS,
    DISFLOW_SOR_ITERATIONS,
    DISFLOW_SOR_OMEGA,
    DISFLOW_VARIATIONAL_REFINEMENT_ALPHA,
    DISFLOW_VARIATIONAL_REFINEMENT_DELTA,
    DISFLOW_VARIATIONAL_REFINEMENT_GAMMA,
    DISFLOW_VARIATIONAL_REFINEMENT_EPSILON,
    DISFLOW_RANGE_LOW,
    DISFLOW_RANGE_HIGH,
    DISFLOW_MIN_DISPARITY,
    DISFLOW_NUM_DISPARITIES,
    DISFLOW_MAX_LEFT_RIGHT_DIFFERENCE,
    DISFLOW_USE_UPSCALING,
    DISFLOW_USE_LAST_FLOW,
    DISFLOW_USE_WIDE_MATCHING,
    DISFLOW_USE_RELIGHTING,
    DISFLOW_USE_STUCK_PIXEL_REPAIR,
    DISFLOW_USE_TILE_SKIPPING,
    DISFLOW_USE_CUT_DETECTION,
    DISFLOW_USE_POINT_FINISHING,
    DISFLOW_POINT_WINDOW_WIDTH,
    DISFLOW_POINT_WINDOW_HEIGHT,
    DISFLOW_POINT_MAX_LEVEL,
    DISFLOW_POINT_ITERATIONS,
    DISFLOW_POINT_TOLERANCE
} disflow_option;

typedef enum disflow_option_type {
    DISFLOW_FLAG,
    DISFLOW_INTEGER,
    DISFLOW_REAL
} disflow_option_type;

typedef struct disflow_option_info {
    const char *name; /**< Such as "patch_size". */
    const char *help;
    disflow_option_type type;
    double min, max;
} disflow_option_info;

/** NULL past the last option, so a loop from 0 lists them all. */
DISFLOW_API const disflow_option_info *disflow_describe_option(int option);
/** 1 for the few options that most users need; 0 for those that tune the method. */
DISFLOW_API int disflow_is_basic_option(int option);
/** The option of that name, or -1. */
DISFLOW_API int disflow_find_option(const char *name);
/** Refuses a value outside the option's own range. Rules between options (range_low at most
 * range_high) are checked when computing, so options can be set in any order. */
DISFLOW_API disflow_status disflow_set(disflow_context *context, int option, double value,
                                       disflow_error *error);
/** NaN for an unknown option. */
DISFLOW_API double disflow_get(disflow_context *context, int option);
/** 1 if a value that you have set makes a difference. The preset and these options are all that
 * needs to be saved. */
DISFLOW_API int disflow_is_set(disflow_context *context, int option);
/** -1 for NULL. */
DISFLOW_API int disflow_get_preset(disflow_context *context);

/** The format of saved settings: "format_version", "preset", and the options that are set. */
#define DISFLOW_SETTINGS_VERSION 2

typedef struct disflow_setting {
    const char *name;
    double value;
} disflow_setting;

/** Takes settings that any release has saved, with their "format_version": all of them, or none. A
 * list that names no preset, and is not the whole of an earlier release's, changes only what it
 * names. `warning`, which may be NULL, names changed settings that no longer exist, or is empty. */
DISFLOW_API disflow_status disflow_restore(disflow_context *context, const disflow_setting *saved,
                                           size_t count, disflow_error *warning,
                                           disflow_error *error);
/** Replaces all settings by a preset's form for stereo. */
DISFLOW_API disflow_status disflow_load_stereo_preset(disflow_context *context, int preset,
                                                      disflow_error *error);

/** @}
 * @name Computing
 * @{ */

/** The size that results must have: the frames', unless DISFLOW_USE_UPSCALING is off. Then it is
 * that of the finest level, and flow is in pixels of that level. */
DISFLOW_API disflow_status disflow_output_size(disflow_context *context, int width, int height,
                                               int *output_width, int *output_height,
                                               disflow_error *error);

/** Marks the pixels that hold no data, such as a logo: a byte each, 0 for no data in both frames.
 * They get their neighbours' flow. The mask is copied, and serves every call until it is replaced,
 * or removed by NULL. Frames must then have its size; of pyramids, only level 0 is used. */
DISFLOW_API disflow_status disflow_set_mask(disflow_context *context, const disflow_map *mask,
                                            disflow_error *error);

/** Flow from first to second. `initial` may be NULL, or `flow` itself; it has the frames' size,
 * and each patch takes it only where it matches better. */
DISFLOW_API disflow_status disflow_calc(disflow_context *context, const disflow_image *first,
                                        const disflow_image *second, const disflow_map *initial,
                                        const disflow_map *flow, disflow_error *error);

/** The same from pyramids whose pixel x of level s lies on pixel x * 2^s of level 0, and whose
 * sizes round up, as OpenCV's do. Levels beyond the last one given are built. */
DISFLOW_API disflow_status disflow_calc_pyramids(disflow_context *context,
                                                 const disflow_image *first,
                                                 const disflow_image *second, int levels,
                                                 const disflow_map *initial,
                                                 const disflow_map *flow, disflow_error *error);

/** Flow both ways, and how far to trust the forward one. Any output may be NULL. `occlusion` is
 * 255 where a pixel of the first frame is hidden or outside in the second, else 0. `confidence`
 * runs from 0 to 1; it ranks pixels, and is not a probability. */
DISFLOW_API disflow_status disflow_calc_two_way(
    disflow_context *context, const disflow_image *first, const disflow_image *second,
    const disflow_map *forward, const disflow_map *backward, const disflow_map *occlusion,
    const disflow_map *confidence, disflow_error *error);

/** The flow, and a float for each of its pixels: a bound, in pixels, that nine errors in ten stay
 * below. It needs the flow back, and so takes over twice the time. Either output may be NULL. */
DISFLOW_API disflow_status disflow_calc_with_error(
    disflow_context *context, const disflow_image *first, const disflow_image *second,
    const disflow_map *flow, const disflow_map *expected_error, disflow_error *error);

/** Makes the frames at `count` times between two others, from one two-way flow. Each result has the
 * frames' size and type. Time 0 gives the first frame and 1 the second; if there is no other, no
 * flow is computed. Across a cut, the nearer frame serves. With other than 1, 3 or 4 channels, the
 * flow is that of their mean. */
DISFLOW_API disflow_status disflow_interpolate(disflow_context *context, const disflow_image *first,
                                               const disflow_image *second, const float *times,
                                               size_t count, const disflow_map *results,
                                               disflow_error *error);

/** The same with cubic sampling, which keeps more fine detail. */
DISFLOW_API disflow_status disflow_interpolate_cubic(
    disflow_context *context, const disflow_image *first, const disflow_image *second,
    const float *times, size_t count, const disflow_map *results, disflow_error *error);

/** Below this match quality, two frames are taken to show different scenes. */
#define DISFLOW_CUT_QUALITY 0.15

/** How well the frames of the last dense call matched: the share of their changed, textured
 * patches that found a counterpart, from 0 to 1. It is 1 for two blank frames, and NaN before any
 * such call. */
DISFLOW_API double disflow_match_quality(disflow_context *context);

/** Takes a video's next frame, and gives the flow from the one before it. `*has_flow` is 0, and
 * `flow` untouched, for the first frame. The frame's buffer may be reused at once. Other calls do
 * not disturb the stream. */
DISFLOW_API disflow_status disflow_stream_push(disflow_context *context, const disflow_image *frame,
                                               const disflow_map *flow, int *has_flow,
                                               disflow_error *error);
/** Forgets the last frame: after a cut, or before frames of another size or type. */
DISFLOW_API void disflow_stream_reset(disflow_context *context);

/** A video with several pairs in flight, each on a thread of its own. That uses the cores better
 * than sharing each pair does. The results come in order, with the bits of disflow_stream_push().
 * One thread at a time may call a stream. */
typedef struct disflow_stream disflow_stream;

#define DISFLOW_MAX_DEPTH 128

/** Starts at a video's first frame, with a copy of the context's settings, mask and thread count.
 * `depth` is the most pairs in flight; 0 picks one that suits the threads and the frames. All
 * memory is allocated here. No frame is copied: keep each unchanged until the pair that starts at
 * it has been received, or the stream is closed. */
DISFLOW_API disflow_status disflow_open_stream(disflow_context *context, const disflow_image *first,
                                               int depth, disflow_stream **stream,
                                               disflow_error *error);
/** Starts the pair that ends at `frame`. Leave `flow` alone until that pair has been received. It
 * fails only if the stream is full. A bad frame or flow is reported in its turn, by
 * disflow_stream_receive(); the next pair then starts at the last good frame. */
DISFLOW_API disflow_status disflow_stream_send(disflow_stream *stream, const disflow_image *frame,
                                               const disflow_map *flow, disflow_error *error);
/** Waits for the oldest pair in flight, and returns its status. `quality` may be NULL; see
 * disflow_match_quality(). */
DISFLOW_API disflow_status disflow_stream_receive(disflow_stream *stream, double *quality,
                                                  disflow_error *error);
/** 1 if it is time to receive: the oldest pair is done, or the stream is full. */
DISFLOW_API int disflow_stream_is_due(disflow_stream *stream);
/** The pairs that have been sent and not yet received, and the most that there may be. */
DISFLOW_API int disflow_stream_pending(const disflow_stream *stream);
DISFLOW_API int disflow_stream_depth(const disflow_stream *stream);
/** Drops the pairs in flight; after it, no frame or flow is in use. Accepts NULL. */
DISFLOW_API void disflow_close_stream(disflow_stream *stream);

/** Follows every pixel of a first frame through a clip. Unlike with disflow_chain(), a hidden pixel
 * is found again when it comes back, and drift does not add up. */
typedef struct disflow_follower disflow_follower;

/** Starts at a clip's first frame, with a copy of the context's settings, mask and thread count.
 * Frames are matched in grey, and their buffers may be reused at once. All memory is allocated
 * here. */
DISFLOW_API disflow_status disflow_open_follower(disflow_context *context,
                                                 const disflow_image *first,
                                                 disflow_follower **follower, disflow_error *error);
/** Takes the next frame, and gives the flow from the first one. `visible` is 255 where a pixel of
 * the first frame shows in this one; elsewhere the flow is a guess. Either may be NULL. `*is_cut`
 * is 1 if the frame shows another scene than the one before. It is then left out, and the outputs
 * are untouched. So after a flash, go on with the next frame. */
DISFLOW_API disflow_status disflow_follow(disflow_follower *follower, const disflow_image *frame,
                                          const disflow_map *flow, const disflow_map *visible,
                                          int *is_cut, disflow_error *error);
/** Where `count` points (x, y, x, y, ...) of the first frame are in the latest. `visible` gets 1 or
 * 0 for each, and may be NULL. A point outside the first frame gets NaN. */
DISFLOW_API disflow_status disflow_locate_points(disflow_follower *follower, const float *points,
                                                 size_t count, float *places,
                                                 unsigned char *visible, disflow_error *error);
/** Accepts NULL. */
DISFLOW_API void disflow_close_follower(disflow_follower *follower);

/** Follows the things that a mask marks through a clip. A thing may turn, change its shape, go
 * behind another and come back. One thread at a time may call it. */
typedef struct disflow_mask_follower disflow_mask_follower;

/** Starts as disflow_open_follower() does. `mask` has the frame's size, and one channel of
 * DISFLOW_U8 or DISFLOW_U16. Each value but 0 marks a thing. */
DISFLOW_API disflow_status disflow_open_mask_follower(disflow_context *context,
                                                      const disflow_image *first,
                                                      const disflow_image *mask,
                                                      disflow_mask_follower **follower,
                                                      disflow_error *error);
/** Takes the next frame, and gives its mask, with the first one's type and values. `*is_cut` is as
 * in disflow_follow(). */
DISFLOW_API disflow_status disflow_follow_mask(disflow_mask_follower *follower,
                                               const disflow_image *frame, const disflow_map *mask,
                                               int *is_cut, disflow_error *error);
/** Accepts NULL. */
DISFLOW_API void disflow_close_mask_follower(disflow_mask_follower *follower);

/** Disparity d of a rectified pair: left pixel x is seen at x - d in the right frame. */
DISFLOW_API disflow_status disflow_stereo(disflow_context *context, const disflow_image *left,
                                          const disflow_image *right, const disflow_map *disparity,
                                          disflow_error *error);

/** The variational refinement alone, at full size and in place. Unknown flow starts at 0. */
DISFLOW_API disflow_status disflow_refine(disflow_context *context, const disflow_image *first,
                                          const disflow_image *second, const disflow_map *flow,
                                          disflow_error *error);

typedef struct disflow_match {
    float x, y;     /**< In the second frame. */
    float residual; /**< Of the point's patch, in grey levels. */
    /** 1 if the point was matched: it is not hidden, outside a frame, in another scene
     * or far from any texture. Without `use_point_finishing`, 1 if it starts and ends in the frame,
     * and has data. */
    int found;
} disflow_match;

/** Finds `count` points (x, y, x, y, ...) in the second frame. With `densify` they start from the
 * dense flow; without, each is searched on its own from coarse to fine. */
DISFLOW_API disflow_status disflow_track(disflow_context *context, const disflow_image *first,
                                         const disflow_image *second, const float *points,
                                         size_t count, int densify, disflow_match *matches,
                                         disflow_error *error);

/** The same, with `guesses`: where each point is expected in the second frame, or NaN. A point that
 * is not found near its guess is looked for as if it had none. `textures` gets each point's mean
 * squared gradient in its weakest direction, in squared grey levels; NaN without
 * `use_point_finishing`. Either may be NULL. */
DISFLOW_API disflow_status disflow_track_from(disflow_context *context, const disflow_image *first,
                                              const disflow_image *second, const float *points,
                                              const float *guesses, size_t count, int densify,
                                              disflow_match *matches, float *textures,
                                              disflow_error *error);

/** The same, with `expected_errors`: for each point that is found, a bound in pixels that nine
 * errors in ten stay below. It is NaN for the others, and without `use_point_finishing`. */
DISFLOW_API disflow_status disflow_track_with_error(
    disflow_context *context, const disflow_image *first, const disflow_image *second,
    const float *points, const float *guesses, size_t count, int densify, disflow_match *matches,
    float *textures, float *expected_errors, disflow_error *error);

/** Extends `total`, the flow from frame 0 to frame k, by `step`, from k to k + 1. Start with zero
 * flow and `valid` all 255. A pixel's `valid` becomes 0, and its flow stays, once it has left the
 * frame, meets unknown flow, or meets a pixel set in `occlusion` (of frame k; may be NULL). */
DISFLOW_API disflow_status disflow_chain(const disflow_map *total, const disflow_map *valid,
                                         const disflow_map *step, const disflow_map *occlusion,
                                         disflow_error *error);

typedef enum disflow_step {
    DISFLOW_STEP_PYRAMID,
    DISFLOW_STEP_SEARCH,
    DISFLOW_STEP_DENSIFY,
    DISFLOW_STEP_REFINE,
    /** Finding still tiles, the vote, filling and inheriting occluded flow, the median, confidence
       and expected error. */
    DISFLOW_STEP_FILTER,
    DISFLOW_STEP_UPSCALE /**< Near 0 where the step before writes the output as it goes. */
} disflow_step;

/** Seconds that the last call spent in a step on a level, or on all levels for scale -1. */
DISFLOW_API double disflow_step_seconds(disflow_context *context, disflow_step step, int scale);

/** @}
 * @name Looking at results
 * @{ */

/** The paper's error measures. A mean over no pixels is NaN. */
typedef struct disflow_scores {
    double mean; /**< End-point error, in pixels. */
    double root_mean_square;
    double mean_by_speed[3]; /**< Where the true motion is below 10, 10 to 40, and above 40 px. */
    double above_2, above_3; /**< Shares of the pixels whose error is above that many pixels. */
    size_t pixels, pixels_by_speed[3];
    size_t missing; /**< Pixels with a truth but no estimate; they are in no other figure. */
} disflow_scores;

/** Compares flow (2 channels) or disparity (1) where the truth is known and `mask`, which may be
 * NULL, is not 0. */
DISFLOW_API disflow_status disflow_score(const disflow_map *estimate, const disflow_map *truth,
                                         int channels, const disflow_map *mask,
                                         disflow_scores *scores, disflow_error *error);

/** KITTI 2015's measure: the share of those pixels whose error is above both 3 px and 5% of the
 * true motion. */
DISFLOW_API disflow_status disflow_outlier_share(const disflow_map *estimate,
                                                 const disflow_map *truth, int channels,
                                                 const disflow_map *mask, double *share,
                                                 disflow_error *error);

/** Moves the second frame of a pair back onto the first: result(x, y) = image(x + u, y + v),
 * bilinear. `result` has the image's size and type, with any number of channels. Past
 * the border the nearest pixel serves, and where the flow is unknown a pixel stays. A flow of
 * another size is taken to cover the same view, and is scaled to the image. It is refused if one
 * side is scaled over twice as much as the other, but for 4:1:1 chroma. */
DISFLOW_API disflow_status disflow_warp(const disflow_image *image, const disflow_map *flow,
                                        const disflow_map *result, disflow_error *error);

/** The same, on a context's threads. The context may be NULL. */
DISFLOW_API disflow_status disflow_warp_bilinear(disflow_context *context,
                                                 const disflow_image *image,
                                                 const disflow_map *flow, const disflow_map *result,
                                                 disflow_error *error);
/** The same from 4x4 pixels, which keeps more fine detail. Floats may overshoot at an edge. */
DISFLOW_API disflow_status disflow_warp_cubic(disflow_context *context, const disflow_image *image,
                                              const disflow_map *flow, const disflow_map *result,
                                              disflow_error *error);
/** The same for labels and ids: each pixel is a copy of the nearest one's bytes, whatever they
 * mean. */
DISFLOW_API disflow_status disflow_warp_nearest(disflow_context *context, const disflow_map *image,
                                                int pixel_bytes, const disflow_map *flow,
                                                const disflow_map *result, disflow_error *error);

/** The flow from the second frame to the first, from the one the other way. `valid` is 255 where a
 * pixel lands, and may be NULL; elsewhere the result is NaN. Of pixels that land together, the one
 * that moves most unlike the rest of the frame is taken to be in front. Unknown flow lands nowhere.
 With `visible`, such as a follower's, only its pixels land; it may be NULL. */
DISFLOW_API disflow_status disflow_invert(const disflow_map *flow, const disflow_map *visible,
                                          const disflow_map *backward, const disflow_map *valid,
                                          disflow_error *error);

typedef enum disflow_sampling {
    DISFLOW_BILINEAR = 0,
    DISFLOW_CUBIC = 1,
    DISFLOW_NEAREST = 2
} disflow_sampling;

/** Moves the first frame of a pair along `time` times its flow: 1 gives the second frame, 2 looks
 * as far ahead again, and a negative time looks back. `valid` is as in disflow_invert(), of the
 * image's size. Where it is 0, the background beside the hole serves. */
DISFLOW_API disflow_status disflow_warp_forward(disflow_context *context,
                                                const disflow_image *image, const disflow_map *flow,
                                                float time, disflow_sampling sampling,
                                                const disflow_map *result, const disflow_map *valid,
                                                disflow_error *error);

/** Copies an image of 1 or 3 channels, with the order of its columns or of its channels reversed,
 * or both. So RGB becomes BGR. `result` has the image's size and type, in other memory. */
DISFLOW_API disflow_status disflow_reverse(const disflow_image *image, int columns, int channels,
                                           const disflow_map *result, disflow_error *error);

/** Paints flow as BGR bytes by the Middlebury colour wheel, whose rim is `radius` pixels of motion.
 * Unknown flow is black. */
DISFLOW_API disflow_status disflow_colorize(const disflow_map *flow, float radius,
                                            const disflow_map *picture, disflow_error *error);

/** A radius that suits a flow: the length that about 99% of its vectors stay within, and at
 * least 1. */
DISFLOW_API disflow_status disflow_typical_radius(const disflow_map *flow, float *radius,
                                                  disflow_error *error);

/** @}
 * @name Files
 * @{ */

/** Packed floats, top row first. Values are as stored: see disflow_is_known(). */
typedef struct disflow_field {
    float *values;
    int width, height;
    int channels; /**< 2 for flow, 1 for disparity. */
} disflow_field;

/** 0 for what flow files use to say "unknown": NaN, infinity, or a size of 1e9 or more. */
DISFLOW_API int disflow_is_known(float value);

/** Reads a Middlebury .flo, PFM or NumPy .npy file, told apart by content. A colour PFM is flow.
 * On Windows, paths are UTF-8. */
DISFLOW_API disflow_status disflow_read_field(const char *path, disflow_field *field,
                                              disflow_error *error);
DISFLOW_API disflow_status disflow_decode_field(const void *bytes, size_t size,
                                                disflow_field *field, disflow_error *error);
DISFLOW_API void disflow_free_field(disflow_field *field);

/** The writers replace `path` whole or not at all. It keeps its mode, and a link stays one. */
DISFLOW_API disflow_status disflow_write_flo(const char *path, const disflow_map *flow,
                                             disflow_error *error);
/** Disparity (1 channel), or flow (2) as a colour PFM of u, v and 0. */
DISFLOW_API disflow_status disflow_write_pfm(const char *path, const disflow_map *map, int channels,
                                             disflow_error *error);
/** An array of shape (height, width) or (height, width, 2), in floats of 16 or 32 bits. */
DISFLOW_API disflow_status disflow_write_npy(const char *path, const disflow_map *map, int channels,
                                             int bits, disflow_error *error);
DISFLOW_API disflow_status disflow_write_bytes(const char *path, const void *bytes, size_t size,
                                               disflow_error *error);

/** KITTI's 16-bit samples, for a PNG codec: one per pixel for disparity (1 channel), or valid, v
 * and u (BGR order) for flow (2). Values that the format cannot hold are refused. */
DISFLOW_API disflow_status disflow_encode_kitti(const disflow_map *map, int channels,
                                                const disflow_map *samples, disflow_error *error);
/** Unknown values become NaN. Flow whose validity is not 0 or 1 is refused: it is a photo, or
 * another set's encoding. */
DISFLOW_API disflow_status disflow_decode_kitti(const disflow_map *samples, int channels,
                                                const disflow_map *map, disflow_error *error);
/** Refuses a PNG that is cut short, is not KITTI's kind, or claims more than it can hold. */
DISFLOW_API disflow_status disflow_check_kitti_png(const void *bytes, size_t size,
                                                   disflow_error *error);

/** @} */

#ifdef __cplusplus
}
#endif

#endif
