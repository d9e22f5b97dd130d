/* One call on a generated pair, for count_instructions.py:  one_call PRESET */
#include <stdlib.h>

#include "check.h"

int main(int argc, char **argv) {
    enum { WIDTH = 512, HEIGHT = 218 };
    const disflow_image first = textured_image(WIDTH, HEIGHT, 1, 0, 0);
    const disflow_image second = textured_image(WIDTH, HEIGHT, 1, 5.5, -3.25);
    const disflow_map flow = new_map(WIDTH, HEIGHT, 8);
    disflow_context *context = NULL;
    disflow_create(argc > 1 ? (int)strtol(argv[1], NULL, 10) : 1, &context, NULL);
    const disflow_status status = disflow_calc(context, &first, &second, NULL, &flow, NULL);
    disflow_destroy(context);
    return status != DISFLOW_OK;
}
