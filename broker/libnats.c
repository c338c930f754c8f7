#include "broker/libnats.h"

#include "broker/address.h"

#include <dlfcn.h>

struct libnats libnats;

static void find_function(void *library, const char *name, void *pointer) {
    void *found = dlsym(library, name);
    if (!found)
        die("the NATS client library %s lacks %s", FLOE_NATS_LIBRARY, name);
    memcpy(pointer, (const void *)&found, sizeof found);
}

void libnats_load(void) {
    void *library = dlopen(FLOE_NATS_LIBRARY, RTLD_NOW);
    library = library ? library : dlopen(FLOE_NATS_DIRECTORY "/" FLOE_NATS_LIBRARY, RTLD_NOW);
    if (!library)
        die("NATS needs its client library, which is not installed: %s", shown(dlerror()));
#define FIND_FUNCTION(name) find_function(library, #name, (void *)&libnats.name);
    LIBNATS_FUNCTIONS(FIND_FUNCTION)
}
