#include "twins.h"

#include <math.h>
#include <stdio.h>

static const int widths[] = {1, 3, 7, 8, 15, 16, 17, 31, 32, 33, 63, 64, 66, 67, 130};
static const df_kernels *subject;

static record expected, actual;

void note(record *out, float value) { out->values[out->count++] = value; }

void note_plane(record *out, const float *plane, const df_flow *shape) {
    for (int i = 0; i < shape->width * shape->height; i++) {
        note(out, plane[i / shape->width * shape->stride + i % shape->width]);
    }
}

void compare(producer produce, int variants, float tolerance, float tipping_share, float tipped) {
    for (int variant = 0; variant < variants; variant++) {
        for (int i = 0; i < COUNT_OF(widths); i++) {
            expected.count = actual.count = 0;
            produce(&df_kernels_scalar, widths[i], variant, &expected);
            produce(subject, widths[i], variant, &actual);
            CHECK(expected.count == actual.count && expected.count > 0, "width %d", widths[i]);
            int different = 0;
            for (int k = 0; k < expected.count; k++) {
                const float difference = fabsf(expected.values[k] - actual.values[k]);
                const float allowed = tolerance * (1 + fabsf(expected.values[k]));
                CHECK(difference <= allowed * tipped,
                      "%s, variant %d, width %d: value %d is %g, not %g", subject->name, variant,
                      widths[i], k, actual.values[k], expected.values[k]);
                different += difference > allowed;
            }
            CHECK((float)different <= tipping_share * (float)expected.count,
                  "%s, variant %d, width %d: %d of %d values differ", subject->name, variant,
                  widths[i], different, expected.count);
            release_guarded();
        }
    }
}

uint8_t *seeded_bytes(size_t count, bool at_end) {
    uint8_t *bytes = guarded(count, at_end);
    for (size_t i = 0; i < count; i++) {
        bytes[i] = (uint8_t)((uint32_t)(i + 1) * (uint32_t)(i + 7) * 2654435761U >> 24);
    }
    return bytes;
}

int check_each_set(void (*run_all)(void)) {
    const df_kernels *all[DF_SET_COUNT];
    const int count = list_kernels(all);
    if (count == 1) {
        check_skip("kernels", "this CPU runs only the scalar ones");
    }
    for (int i = 1; i < count; i++) {
        subject = all[i];
        printf("%s:\n", subject->name);
        run_all();
    }
    close_rig();
    return check_finish();
}
