#include "program/libraries.h"

#include "program/program.h"

#include <dlfcn.h>

void library_find(shared_library *in, const char *function, void *pointer) {
    if (!in->handle && !(in->handle = dlopen(in->name, RTLD_NOW)) &&
        !(in->handle = dlopen(formatted("%s/%s", in->directory, in->name), RTLD_NOW)))
        die("%s needs the library %s, which is not installed: %s", in->user, in->name,
            shown(dlerror()));
    void *found = dlsym(in->handle, function);
    if (!found)
        die("the library %s lacks %s", in->name, function);
    memcpy(pointer, (const void *)&found, sizeof found);
}
