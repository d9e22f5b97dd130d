#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

#include "disflow/disflow.h"

/* What is accepted must fit in the file, and be usable. */
static void use_field(const disflow_field *field, size_t most_values) {
    const size_t pixels = (size_t)field->width * (size_t)field->height;
    if (pixels * (size_t)field->channels > most_values) {
        abort();
    }
    const disflow_map map = {field->values, field->width, field->height,
                             (ptrdiff_t)sizeof(float) * field->width * field->channels};
    const disflow_map other = {malloc(pixels * 6), field->width, field->height,
                               (ptrdiff_t)6 * field->width};
    disflow_scores scores;
    float radius = 1;
    disflow_score(&map, &map, field->channels, NULL, &scores, NULL);
    if (field->channels == 2) {
        disflow_typical_radius(&map, &radius, NULL);
        disflow_colorize(&map, radius, &other, NULL);
    }
    if (disflow_encode_kitti(&map, field->channels, &other, NULL) == DISFLOW_OK) {
        disflow_decode_kitti(&other, field->channels, &map, NULL);
    }
    free(other.data);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    disflow_error error;
    disflow_field field;
    disflow_check_kitti_png(bytes, size, &error);
    if (disflow_decode_field(bytes, size, &field, &error) == DISFLOW_OK) {
        const bool may_hold_halves = bytes[0] == 0x93; /* as .npy files start */
        use_field(&field, size / (may_hold_halves ? sizeof(uint16_t) : sizeof(float)));
        disflow_free_field(&field);
    }
    return 0;
}
