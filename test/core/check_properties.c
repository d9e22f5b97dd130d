/* Seeded scenarios over sizes, strides, types and settings:  check_properties [COUNT] */
#include <stdlib.h>

#include "check.h"
#include "scenario.h"

static long scenario_count = 500;

static void properties_hold(void) {
    for (long scenario = 0; scenario < scenario_count; scenario++) {
        uint8_t bytes[160];
        for (int i = 0; i < COUNT_OF(bytes); i++) {
            bytes[i] = (uint8_t)(random_bits() >> 24);
        }
        const char *failure = run_scenario(bytes, sizeof bytes);
        CHECK(failure == NULL, "scenario %ld breaks this: %s", scenario, failure);
    }
}

int main(int argc, char **argv) {
    scenario_count = getenv("DISFLOW_TEST_SMALL") ? 50 : scenario_count; /* under emulation */
    scenario_count = argc > 1 ? strtol(argv[1], NULL, 10) : scenario_count;
    RUN(properties_hold);
    return check_finish();
}
