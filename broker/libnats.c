#include "broker/libnats.h"

#include "program/libraries.h"

struct libnats libnats;

void libnats_load(void) {
    shared_library library = {FLOE_NATS_LIBRARY, FLOE_NATS_DIRECTORY, .user = "--nats"};
#define FIND_FUNCTION(name) library_find(&library, #name, (void *)&libnats.name);
    LIBNATS_FUNCTIONS(FIND_FUNCTION)
}
